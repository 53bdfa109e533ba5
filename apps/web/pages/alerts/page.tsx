import type { JSX } from 'preact';
import { useDatasets } from '../../api/datasets.js';
import { Choice, SelectField } from '../../parts/controls.js';
import { Page } from '../../parts/layout.js';
import { Loaded } from '../../parts/states.js';
import { adjust, route } from '../../routing.js';
import { AlertList } from './list.js';
import { Silences } from './silences.js';

const STATUSES = [
  ['firing', 'Firing'],
  ['resolved', 'Resolved'],
  ['all', 'All'],
] as const;

export function AlertsPage(): JSX.Element {
  const { status = 'firing', dataset = '' } = route.use().query;
  return (
    <Page title="Alerts" about="An alert is one column’s unbroken stretch of drift.">
      <Loaded from={useDatasets()}>
        {(datasets) => (
          <>
            <div class="card stack">
              <div class="filters">
                <Choice<string>
                  label="Status"
                  value={status}
                  onChange={(status) => adjust({ status })}
                  options={STATUSES}
                />
                <SelectField
                  label="Dataset"
                  value={dataset}
                  onChange={(dataset) => adjust({ dataset })}
                  options={[['', 'All datasets'], ...datasets.map(({ name }) => [name, name] as const)]}
                />
              </div>
              <AlertList
                filter={{ dataset, status: status === 'all' ? undefined : status }}
                datasets={datasets}
                none={status === 'firing' ? 'Nothing is firing' : 'No alerts'}
              />
            </div>
            <Silences datasets={datasets} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
