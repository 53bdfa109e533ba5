-- CreateTable
CREATE TABLE "prediction_sets" (
    "id" BIGSERIAL NOT NULL,
    "batchId" UUID NOT NULL,
    "datasetId" UUID NOT NULL,
    "windowStart" TIMESTAMPTZ(3) NOT NULL,
    "task" TEXT NOT NULL,
    "rows" INTEGER NOT NULL,
    "digest" BIGINT NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "prediction_sets_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "predictions" (
    "setId" BIGINT NOT NULL,
    "position" INTEGER NOT NULL,
    "datasetId" UUID NOT NULL,
    "id" TEXT,
    "prediction" TEXT,
    "label" TEXT,
    "score" DOUBLE PRECISION,

    CONSTRAINT "predictions_pkey" PRIMARY KEY ("setId","position")
);

-- CreateTable
CREATE TABLE "label_batches" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "datasetId" UUID NOT NULL,
    "stamp" TEXT NOT NULL,
    "idempotencyKey" TEXT,
    "report" JSON NOT NULL,
    "settled" BOOLEAN NOT NULL DEFAULT false,
    "createdAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "label_batches_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "labels" (
    "datasetId" UUID NOT NULL,
    "id" TEXT NOT NULL,
    "batchSeq" BIGINT NOT NULL,
    "label" TEXT NOT NULL,

    CONSTRAINT "labels_pkey" PRIMARY KEY ("datasetId","id","batchSeq")
);

-- CreateTable
CREATE TABLE "settled_outcomes" (
    "batchId" UUID NOT NULL,
    "windowStart" TIMESTAMPTZ(3) NOT NULL,
    "datasetId" UUID NOT NULL,
    "origin" TEXT,
    "task" TEXT NOT NULL,
    "digest" BIGINT NOT NULL,
    "bytes" BYTEA NOT NULL,

    CONSTRAINT "settled_outcomes_pkey" PRIMARY KEY ("batchId","windowStart")
);

-- CreateTable
CREATE TABLE "window_outcomes" (
    "datasetId" UUID NOT NULL,
    "start" TIMESTAMPTZ(3) NOT NULL,
    "version" INTEGER NOT NULL,
    "task" TEXT NOT NULL,
    "settings" TEXT NOT NULL,
    "bytes" BYTEA,
    "summary" JSON,
    "calibrationRows" BIGINT NOT NULL,

    CONSTRAINT "window_outcomes_pkey" PRIMARY KEY ("datasetId","start")
);

-- CreateIndex
CREATE INDEX "prediction_sets_datasetId_windowStart_idx" ON "prediction_sets"("datasetId", "windowStart");

-- CreateIndex
CREATE UNIQUE INDEX "prediction_sets_batchId_windowStart_key" ON "prediction_sets"("batchId", "windowStart");

-- CreateIndex
CREATE INDEX "predictions_datasetId_id_idx" ON "predictions"("datasetId", "id");

-- CreateIndex
CREATE UNIQUE INDEX "label_batches_seq_key" ON "label_batches"("seq");

-- CreateIndex
CREATE INDEX "label_batches_datasetId_seq_idx" ON "label_batches"("datasetId", "seq");

-- CreateIndex
CREATE UNIQUE INDEX "label_batches_datasetId_idempotencyKey_key" ON "label_batches"("datasetId", "idempotencyKey");

-- CreateIndex
CREATE INDEX "labels_batchSeq_idx" ON "labels"("batchSeq");

-- CreateIndex
CREATE INDEX "settled_outcomes_datasetId_windowStart_idx" ON "settled_outcomes"("datasetId", "windowStart");

-- AddForeignKey
ALTER TABLE "prediction_sets" ADD CONSTRAINT "prediction_sets_batchId_fkey" FOREIGN KEY ("batchId") REFERENCES "batches"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "predictions" ADD CONSTRAINT "predictions_setId_fkey" FOREIGN KEY ("setId") REFERENCES "prediction_sets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "label_batches" ADD CONSTRAINT "label_batches_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "labels" ADD CONSTRAINT "labels_batchSeq_fkey" FOREIGN KEY ("batchSeq") REFERENCES "label_batches"("seq") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "settled_outcomes" ADD CONSTRAINT "settled_outcomes_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "window_outcomes" ADD CONSTRAINT "window_outcomes_datasetId_start_fkey" FOREIGN KEY ("datasetId", "start") REFERENCES "windows"("datasetId", "start") ON DELETE CASCADE ON UPDATE CASCADE;

-- Store uncompressed
ALTER TABLE "settled_outcomes" ALTER COLUMN "bytes" SET STORAGE EXTERNAL;

-- Store uncompressed
ALTER TABLE "window_outcomes" ALTER COLUMN "bytes" SET STORAGE EXTERNAL;
