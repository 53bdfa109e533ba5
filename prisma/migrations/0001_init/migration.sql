-- CreateTable
CREATE TABLE "datasets" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "definition" JSON NOT NULL,
    "sourceSecret" TEXT,
    "learned" JSON NOT NULL,
    "revision" INTEGER NOT NULL DEFAULT 1,
    "generation" INTEGER NOT NULL DEFAULT 1,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "datasets_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "dataset_states" (
    "datasetId" UUID NOT NULL,
    "nextRunAt" TIMESTAMPTZ(3),
    "lastSuccessAt" TIMESTAMPTZ(3),
    "pulledUntil" TIMESTAMPTZ(3),
    "watchedUntil" TIMESTAMPTZ(3),
    "missingSince" TIMESTAMPTZ(3),
    "failures" INTEGER NOT NULL DEFAULT 0,
    "failureAnnounced" BOOLEAN NOT NULL DEFAULT false,
    "prunedBefore" TIMESTAMPTZ(3),

    CONSTRAINT "dataset_states_pkey" PRIMARY KEY ("datasetId")
);

-- CreateTable
CREATE TABLE "batches" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "datasetId" UUID NOT NULL,
    "role" TEXT NOT NULL,
    "origin" TEXT,
    "stamp" TEXT NOT NULL,
    "idempotencyKey" TEXT,
    "report" JSON NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "batches_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "slices" (
    "id" BIGSERIAL NOT NULL,
    "batchId" UUID NOT NULL,
    "datasetId" UUID NOT NULL,
    "windowStart" TIMESTAMPTZ(3),
    "segmentColumn" TEXT NOT NULL,
    "segmentValue" TEXT NOT NULL,
    "rows" BIGINT NOT NULL,
    "bytes" BYTEA NOT NULL,
    "rollupId" BIGINT,

    CONSTRAINT "slices_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "rollups" (
    "id" BIGSERIAL NOT NULL,
    "datasetId" UUID NOT NULL,
    "windowStart" TIMESTAMPTZ(3) NOT NULL,
    "segmentColumn" TEXT NOT NULL,
    "segmentValue" TEXT NOT NULL,
    "rows" BIGINT NOT NULL,
    "bytes" BYTEA NOT NULL,

    CONSTRAINT "rollups_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "windows" (
    "datasetId" UUID NOT NULL,
    "start" TIMESTAMPTZ(3) NOT NULL,
    "end" TIMESTAMPTZ(3) NOT NULL,
    "rows" BIGINT NOT NULL,
    "version" INTEGER NOT NULL,

    CONSTRAINT "windows_pkey" PRIMARY KEY ("datasetId","start")
);

-- CreateTable
CREATE TABLE "window_checks" (
    "datasetId" UUID NOT NULL,
    "windowStart" TIMESTAMPTZ(3) NOT NULL,
    "status" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "reads" JSON NOT NULL,
    "fingerprint" TEXT NOT NULL,
    "checkedAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "window_checks_pkey" PRIMARY KEY ("datasetId","windowStart")
);

-- CreateTable
CREATE TABLE "column_results" (
    "datasetId" UUID NOT NULL,
    "segmentColumn" TEXT NOT NULL,
    "windowStart" TIMESTAMPTZ(3) NOT NULL,
    "column" TEXT NOT NULL,
    "segmentValue" TEXT NOT NULL,
    "windowEnd" TIMESTAMPTZ(3) NOT NULL,
    "status" TEXT NOT NULL,
    "outcomes" TEXT[],
    "results" JSON NOT NULL,

    CONSTRAINT "column_results_pkey" PRIMARY KEY ("datasetId","segmentColumn","windowStart","column","segmentValue")
);

-- CreateTable
CREATE TABLE "runs" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "datasetId" UUID NOT NULL,
    "trigger" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "from" TIMESTAMPTZ(3),
    "to" TIMESTAMPTZ(3),
    "notify" BOOLEAN NOT NULL,
    "plan" JSON,
    "windowsDue" INTEGER NOT NULL DEFAULT 0,
    "windowsChecked" INTEGER NOT NULL DEFAULT 0,
    "warnings" TEXT[],
    "error" TEXT,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "startedAt" TIMESTAMPTZ(3),
    "finishedAt" TIMESTAMPTZ(3),

    CONSTRAINT "runs_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "run_tasks" (
    "id" UUID NOT NULL,
    "runId" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "position" INTEGER NOT NULL,
    "piece" JSON,
    "status" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "warnings" TEXT[],
    "error" TEXT,

    CONSTRAINT "run_tasks_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "alerts" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "datasetId" UUID NOT NULL,
    "column" TEXT NOT NULL,
    "segmentColumn" TEXT NOT NULL,
    "segmentValue" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "windowStart" TIMESTAMPTZ(3) NOT NULL,
    "windowEnd" TIMESTAMPTZ(3) NOT NULL,
    "lastWindow" TIMESTAMPTZ(3) NOT NULL,
    "resolvedWindow" TIMESTAMPTZ(3),
    "resolution" TEXT,
    "evidence" JSON NOT NULL,
    "announced" TEXT NOT NULL,
    "told" TEXT[],
    "firedAt" TIMESTAMPTZ(3) NOT NULL,
    "resolvedAt" TIMESTAMPTZ(3),
    "acknowledgedAt" TIMESTAMPTZ(3),
    "note" TEXT,

    CONSTRAINT "alerts_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "silences" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "dataset" TEXT NOT NULL,
    "column" TEXT,
    "startsAt" TIMESTAMPTZ(3) NOT NULL,
    "endsAt" TIMESTAMPTZ(3) NOT NULL,
    "reason" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "silences_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "channels" (
    "name" TEXT NOT NULL,
    "type" TEXT NOT NULL,
    "settings" JSON NOT NULL,
    "secrets" TEXT NOT NULL,
    "leaseToken" UUID,
    "leasedUntil" TIMESTAMPTZ(3),
    "restUntil" TIMESTAMPTZ(3),
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "updatedAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "channels_pkey" PRIMARY KEY ("name")
);

-- CreateTable
CREATE TABLE "deliveries" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "channel" TEXT NOT NULL,
    "datasetId" UUID,
    "runId" UUID,
    "type" TEXT NOT NULL,
    "message" JSON NOT NULL,
    "status" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "nextAttemptAt" TIMESTAMPTZ(3),
    "giveUpAt" TIMESTAMPTZ(3) NOT NULL,
    "lastError" TEXT,
    "reached" TEXT[],
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "deliveredAt" TIMESTAMPTZ(3),

    CONSTRAINT "deliveries_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "api_keys" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "name" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "scopes" TEXT[],
    "datasets" TEXT[],
    "createdAt" TIMESTAMPTZ(3) NOT NULL,
    "revokedAt" TIMESTAMPTZ(3),

    CONSTRAINT "api_keys_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "datasets_name_key" ON "datasets"("name");

-- CreateIndex
CREATE INDEX "dataset_states_nextRunAt_idx" ON "dataset_states"("nextRunAt");

-- CreateIndex
CREATE INDEX "batches_datasetId_stamp_idx" ON "batches"("datasetId", "stamp");

-- CreateIndex
CREATE INDEX "batches_datasetId_seq_idx" ON "batches"("datasetId", "seq");

-- CreateIndex
CREATE UNIQUE INDEX "batches_datasetId_idempotencyKey_key" ON "batches"("datasetId", "idempotencyKey");

-- CreateIndex
CREATE UNIQUE INDEX "batches_datasetId_origin_key" ON "batches"("datasetId", "origin");

-- CreateIndex
CREATE INDEX "slices_batchId_idx" ON "slices"("batchId");

-- CreateIndex
CREATE INDEX "slices_rollupId_datasetId_windowStart_idx" ON "slices"("rollupId", "datasetId", "windowStart");

-- CreateIndex
CREATE INDEX "rollups_datasetId_windowStart_idx" ON "rollups"("datasetId", "windowStart");

-- CreateIndex
CREATE INDEX "column_results_by_column" ON "column_results"("datasetId", "segmentColumn", "column", "windowStart", "segmentValue");

-- CreateIndex
CREATE INDEX "column_results_by_status" ON "column_results"("datasetId", "segmentColumn", "status", "windowStart", "column", "segmentValue");

-- CreateIndex
CREATE INDEX "runs_datasetId_seq_idx" ON "runs"("datasetId", "seq");

-- CreateIndex
CREATE INDEX "runs_status_idx" ON "runs"("status");

-- CreateIndex
CREATE INDEX "run_tasks_runId_status_position_idx" ON "run_tasks"("runId", "status", "position");

-- CreateIndex
CREATE INDEX "alerts_datasetId_status_idx" ON "alerts"("datasetId", "status");

-- CreateIndex
CREATE INDEX "alerts_datasetId_windowStart_seq_idx" ON "alerts"("datasetId", "windowStart", "seq");

-- CreateIndex
CREATE INDEX "alerts_windowStart_seq_idx" ON "alerts"("windowStart", "seq");

-- CreateIndex
CREATE INDEX "silences_dataset_endsAt_idx" ON "silences"("dataset", "endsAt");

-- CreateIndex
CREATE INDEX "deliveries_status_nextAttemptAt_idx" ON "deliveries"("status", "nextAttemptAt");

-- CreateIndex
CREATE INDEX "deliveries_channel_status_seq_idx" ON "deliveries"("channel", "status", "seq");

-- CreateIndex
CREATE INDEX "deliveries_seq_idx" ON "deliveries"("seq");

-- CreateIndex
CREATE INDEX "deliveries_datasetId_idx" ON "deliveries"("datasetId");

-- AddForeignKey
ALTER TABLE "dataset_states" ADD CONSTRAINT "dataset_states_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "batches" ADD CONSTRAINT "batches_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "slices" ADD CONSTRAINT "slices_batchId_fkey" FOREIGN KEY ("batchId") REFERENCES "batches"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "slices" ADD CONSTRAINT "slices_rollupId_fkey" FOREIGN KEY ("rollupId") REFERENCES "rollups"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "rollups" ADD CONSTRAINT "rollups_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "windows" ADD CONSTRAINT "windows_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "window_checks" ADD CONSTRAINT "window_checks_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "column_results" ADD CONSTRAINT "column_results_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "runs" ADD CONSTRAINT "runs_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "run_tasks" ADD CONSTRAINT "run_tasks_runId_fkey" FOREIGN KEY ("runId") REFERENCES "runs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "alerts" ADD CONSTRAINT "alerts_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "deliveries" ADD CONSTRAINT "deliveries_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- Store uncompressed
ALTER TABLE "slices" ALTER COLUMN "bytes" SET STORAGE EXTERNAL;

-- Store uncompressed
ALTER TABLE "rollups" ALTER COLUMN "bytes" SET STORAGE EXTERNAL;
