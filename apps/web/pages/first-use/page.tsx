import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { allowed } from '../../api/access.js';
import { useSchema } from '../../api/schemas.js';
import type { Schema, Values } from '../../forms/schema.js';
import { Page } from '../../parts/layout.js';
import { Empty, Loaded } from '../../parts/states.js';
import { Choose } from './choose.js';
import { Confirm } from './confirm.js';
import type { Origin } from './origin.js';
import { Stages } from './stages.js';

export function FirstUsePage(): JSX.Element {
  const [source, setSource] = useState<Values>({ type: 'upload' });
  const [origin, setOrigin] = useState<Origin>();
  const schema = useSchema('dataset');
  function content(schema: Schema): JSX.Element {
    if (origin) return <Confirm origin={origin} schema={schema} onRestart={() => setOrigin(undefined)} />;
    return (
      <>
        <Stages at={0} />
        <Choose schema={schema.properties!.source} source={source} onChange={setSource} onChosen={setOrigin} />
      </>
    );
  }
  return (
    <Page title="Add a dataset" trail={[['Datasets', '#/datasets']]}>
      {allowed().manage ? (
        <Loaded from={schema}>{content}</Loaded>
      ) : (
        <div class="card">
          <Empty title="Adding a dataset needs an admin key that is not limited to datasets" />
        </div>
      )}
    </Page>
  );
}
