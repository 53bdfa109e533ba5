-- AlterTable
ALTER TABLE "dataset_states" ADD COLUMN     "incidentSearch" JSON;

-- CreateTable
CREATE TABLE "window_summaries" (
    "datasetId" UUID NOT NULL,
    "start" TIMESTAMPTZ(3) NOT NULL,
    "end" TIMESTAMPTZ(3) NOT NULL,
    "summary" BYTEA NOT NULL,
    "checkpoint" BYTEA NOT NULL,

    CONSTRAINT "window_summaries_pkey" PRIMARY KEY ("datasetId","start")
);

-- CreateTable
CREATE TABLE "incidents" (
    "id" UUID NOT NULL,
    "seq" BIGSERIAL NOT NULL,
    "datasetId" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "windowStart" TIMESTAMPTZ(3) NOT NULL,
    "lastWindow" TIMESTAMPTZ(3) NOT NULL,
    "resolvedWindow" TIMESTAMPTZ(3),
    "episode" JSON NOT NULL,
    "acceptedAfter" TIMESTAMPTZ(3),
    "announced" TEXT NOT NULL,
    "told" TEXT[],
    "openedAt" TIMESTAMPTZ(3) NOT NULL,
    "resolvedAt" TIMESTAMPTZ(3),
    "acknowledgedAt" TIMESTAMPTZ(3),
    "note" TEXT,

    CONSTRAINT "incidents_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "incidents_datasetId_status_idx" ON "incidents"("datasetId", "status");

-- CreateIndex
CREATE INDEX "incidents_datasetId_windowStart_seq_idx" ON "incidents"("datasetId", "windowStart", "seq");

-- CreateIndex
CREATE INDEX "incidents_windowStart_seq_idx" ON "incidents"("windowStart", "seq");

-- AddForeignKey
ALTER TABLE "window_summaries" ADD CONSTRAINT "window_summaries_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "incidents" ADD CONSTRAINT "incidents_datasetId_fkey" FOREIGN KEY ("datasetId") REFERENCES "datasets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- Store uncompressed
ALTER TABLE "window_summaries" ALTER COLUMN "summary" SET STORAGE EXTERNAL;

-- Store uncompressed
ALTER TABLE "window_summaries" ALTER COLUMN "checkpoint" SET STORAGE EXTERNAL;
