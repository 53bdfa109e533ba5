import type { JSX } from 'preact';
import { useEffect, useErrorBoundary, useRef, useState } from 'preact/hooks';
import { allowed, checkKey, signIn, signOut } from './api/access.js';
import { ApiError, session } from './api/client.js';
import { AlertsPage } from './pages/alerts/page.js';
import { ChannelsPage } from './pages/channels/page.js';
import { DatasetPage } from './pages/dataset/page.js';
import { DatasetsPage } from './pages/datasets.js';
import { DeliveriesPage } from './pages/deliveries.js';
import { FirstUsePage } from './pages/first-use/page.js';
import { IncidentsPage } from './pages/incidents/home.js';
import { IncidentPage } from './pages/incidents/page.js';
import { KeysPage } from './pages/keys.js';
import { SettingsPage } from './pages/settings/page.js';
import { SeriesPage } from './pages/series/page.js';
import { SignInPage } from './pages/sign-in.js';
import { Icon } from './parts/icon.js';
import { Page } from './parts/layout.js';
import { Empty, Problem, Waiting } from './parts/states.js';
import { type Route, offeredKey, route, segmentIn } from './routing.js';
import { recall } from './storage.js';
import { switchTheme, theme } from './theme.js';

const SIMPLE_PAGES = new Map([
  ['', IncidentsPage],
  ['incidents', IncidentsPage],
  ['datasets', DatasetsPage],
  ['new', FirstUsePage],
  ['alerts', AlertsPage],
  ['deliveries', DeliveriesPage],
  ['channels', ChannelsPage],
  ['keys', KeysPage],
]);

function View({ path, query }: Route): JSX.Element {
  const [fault] = useErrorBoundary() as [Error | undefined, unknown];
  if (fault)
    return (
      <Problem error={new Error(`This page could not be shown: ${fault.message}`)} onRetry={() => location.reload()} />
    );

  const Simple = SIMPLE_PAGES.get(path.join('/'));
  if (Simple) return <Simple />;
  const [section, dataset, kind, column] = path;
  const segment = segmentIn(query);
  if (section === 'incidents' && path.length === 2) return <IncidentPage id={path[1]} />;
  if (section === 'datasets') {
    if (path.length === 2) return <DatasetPage name={dataset} segment={segment} />;
    if (path.length === 3 && kind === 'settings') return <SettingsPage name={dataset} />;
    if (path.length === 3 && kind === 'volume') return <SeriesPage series={{ dataset, column: null, segment }} />;
    if (path.length === 4 && kind === 'columns') return <SeriesPage series={{ dataset, column, segment }} />;
  }
  return (
    <Page title="No such page">
      <Empty title="This address leads nowhere.">
        <a href="#/">Go to the incidents</a>
      </Empty>
    </Page>
  );
}

function TopBar({ section, signedIn }: { section: string; signedIn: boolean }): JSX.Element {
  const { edit, run, seeChannels, manage } = allowed();
  const dark = theme.use() === 'dark';
  const links = [
    ['incidents', 'Incidents'],
    ['datasets', 'Datasets'],
    ['alerts', 'Alerts'],
    ['deliveries', 'Deliveries'],
    ...(seeChannels ? [['channels', 'Channels']] : []),
    ...(manage ? [['keys', 'Keys']] : []),
  ];
  return (
    <header class="top-bar">
      <a class="brand" href="#/">
        <img src="assets/icon.svg" alt="" />
        Driftline
      </a>
      {signedIn && (
        <nav aria-label="Main">
          {links.map(([path, name]) => (
            <a key={path} href={`#/${path}`} aria-current={path === section ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
      )}
      <div class="row">
        {signedIn && !edit && <span class="badge quiet">{run ? 'No admin rights' : 'Read-only key'}</span>}
        <button
          type="button"
          class="plain"
          aria-label={`Switch to the ${dark ? 'light' : 'dark'} theme`}
          onClick={switchTheme}
        >
          <Icon name={dark ? 'sun' : 'moon'} />
        </button>
        {signedIn && (
          <button type="button" class="plain" onClick={signOut}>
            Sign out
          </button>
        )}
      </div>
    </header>
  );
}

/** Signs in with the key that a link brought, or else with the saved one. */
async function resume(offered: string | undefined): Promise<void> {
  const saved = recall('key');
  try {
    if (offered !== undefined) await signIn(offered, true);
    else if (saved !== undefined) session.set({ key: saved, access: await checkKey(saved) });
  } catch (error) {
    if (!(error instanceof ApiError) || (error.status !== 401 && error.status !== 403)) throw error;
    // A stale link must not sign out somebody whose own key is good.
    if (offered !== undefined && saved !== undefined) await resume(undefined);
    else session.set({ refused: true });
  }
}

export function App(): JSX.Element {
  const current = session.use();
  const { path, query } = route.use();
  const offered = offeredKey.use();
  const [start, setStart] = useState<{ done: boolean; error?: Error }>({ done: false });
  const begin = (): void =>
    void resume(offered).then(
      () => setStart({ done: true }),
      (error: Error) => setStart({ done: false, error }),
    );
  useEffect(begin, [offered]);

  // A new page starts at its top, for the keyboard and screen readers too.
  const main = useRef<HTMLElement>(null);
  const place = JSON.stringify([path, path.length > 2 && segmentIn(query)]);
  const firstPlace = useRef(true);
  useEffect(() => {
    if (!firstPlace.current) main.current?.focus({ preventScroll: true });
    firstPlace.current = false;
    scrollTo(0, 0);
  }, [place]);

  function content(): JSX.Element {
    if (current.key !== undefined) return <View key={place + current.key} path={path} query={query} />;
    if (start.error) return <Problem error={start.error} onRetry={begin} />;
    return start.done ? <SignInPage refused={current.refused} /> : <Waiting />;
  }

  return (
    <>
      <button type="button" class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <TopBar
        section={path[0] === 'new' ? 'datasets' : (path[0] ?? 'incidents')}
        signedIn={current.key !== undefined}
      />
      <main ref={main} tabIndex={-1}>
        {content()}
      </main>
    </>
  );
}
