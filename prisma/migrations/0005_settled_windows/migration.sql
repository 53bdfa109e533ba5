-- DropIndex
DROP INDEX "runs_status_idx";

-- AlterTable
ALTER TABLE "dataset_states" ADD COLUMN     "settledWindows" JSON;

-- CreateIndex
CREATE INDEX "runs_status_datasetId_seq_idx" ON "runs"("status", "datasetId", "seq");
