// The API's answers, typed from the schemas that document them. Only types cross over: no server code is bundled.
import type { z } from 'zod';
import type { backtestSchema } from '../../../lib/runs/backtest.js';
import type { silenceSchema } from '../../../lib/alerts/silences.js';
import type { testReportSchema } from '../../../lib/notify/channel-store.js';
import type { windowExplanationSchema } from '../../../lib/explain/inspect.js';
import type { gridSchema } from '../../../lib/checks/windows.js';
import type { definitionTrialSchema } from '../../../lib/ingest/dry-run.js';
import type { incidentRowsSchema } from '../../../lib/incidents/rows.js';
import type { sourceTrialSchema } from '../../../lib/registration/source-trial.js';

export type { Incident } from '../../../lib/incidents/incident.js';
export type { LabelBatch } from '../../../lib/models/labels/batch.js';
export type { Performance } from '../../../lib/models/performance.js';
export type { Key } from '../../../lib/platform/keys.js';
export type { Alert } from '../../../lib/alerts/alert.js';
export type { Channel } from '../../../lib/notify/channel-store.js';
export type { Delivery } from '../../../lib/notify/deliveries.js';
export type { Result } from '../../../lib/checks/result.js';
export type { Column, Segment } from '../../../lib/datasets/definition.js';
export type { Page } from '../../../lib/platform/paging.js';
export type { DatasetAnswer as Dataset } from '../../../lib/runs/overview.js';
export type { Run } from '../../../lib/runs/runs.js';
export type { Batch } from '../../../lib/ingest/batches/list.js';

export type Backtest = z.infer<typeof backtestSchema>;
export type Explanation = z.infer<typeof windowExplanationSchema>;
export type FileTrial = z.infer<typeof definitionTrialSchema>;
export type GridWindow = z.infer<typeof gridSchema>;
export type IncidentRows = z.infer<typeof incidentRowsSchema>;
export type Silence = z.infer<typeof silenceSchema>;
export type SourceTrial = z.infer<typeof sourceTrialSchema>;
export type TestReport = z.infer<typeof testReportSchema>;

export interface Access {
  scopes: string[];
  datasets: string[] | null;
}
