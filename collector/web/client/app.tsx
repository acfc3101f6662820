// The frame around the views: signing in, the tabs, and the filter bar.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Status } from '../../status/status.ts';
import { linkTo, useAddress } from './address.ts';
import { key, useAnswer } from './api.ts';
import { filterOf } from './filter/filter.ts';
import { FilterBar } from './filter/filter-bar.tsx';
import { Fleet, troublesOf } from './fleet/fleet.tsx';
import { Brand } from './frame/brand.tsx';
import { Waiting } from './frame/notice.tsx';
import { Progress } from './frame/progress.tsx';
import { SignIn } from './frame/sign-in.tsx';
import { OverviewView } from './overview/overview.tsx';
import { Records } from './records/records.tsx';
import { Rejects } from './rejects/rejects.tsx';
import type { Website } from './view-props.ts';

const TABS = { overview: 'Overview', records: 'Records', rejects: 'Rejects', fleet: 'Fleet' };

function Views({ websites, signOut }: { websites: Website[]; signOut(): void }): VNode {
  const written = useAddress();
  const status = useAnswer<Status>('api/status', () => 3000);
  const named = websites.find(({ id, name }) => [id, name].includes(written.site));
  const site = named ?? (websites.length === 1 && !written.site ? websites[0] : undefined);
  const view = Object.hasOwn(TABS, written.view) ? written.view : 'overview';
  // A site that is not known stays in the filter, so that the collector's error says so.
  const address = {
    ...written,
    view,
    site: site?.id ?? written.site,
    around: view === 'records' ? written.around : '',
  };
  const props = { address, websites, site, filter: filterOf(address) };
  const View = view === 'records' ? Records : view === 'rejects' ? Rejects : OverviewView;
  const troubles = status.data ? troublesOf(status.data) : 0;
  return (
    <>
      <header>
        <Brand />
        <nav aria-label="Views">
          {Object.entries(TABS).map(([name, title]) => (
            <a key={name} href={linkTo({ view: name, around: '' })} aria-current={name === view ? 'page' : undefined}>
              {title}
              {name === 'fleet' && troubles > 0 && (
                <span class="count" title="In need of attention">
                  {troubles}
                </span>
              )}
            </a>
          ))}
        </nav>
        {key.get() && (
          <button type="button" class="quiet" onClick={signOut}>
            Sign out
          </button>
        )}
      </header>
      <main>
        {websites.length > 0 && <FilterBar {...props} />}
        {status.data && <Progress status={status.data} />}
        {view === 'fleet' ? (
          <Fleet {...props} answer={status} />
        ) : websites.length > 0 ? (
          <View {...props} />
        ) : (
          <p class="empty">There is no site that this key may read.</p>
        )}
      </main>
    </>
  );
}

function Session({ signIn }: { signIn(key: string): void }): VNode {
  const { data, error } = useAnswer<{ websites: Website[] }>('api/websites', () => 30_000);
  if (error?.status === 401 || error?.status === 403 || (error && !data && key.get())) {
    return <SignIn error={key.get() ? error : undefined} signIn={signIn} />;
  }
  return data ? (
    <Views websites={data.websites} signOut={() => signIn('')} />
  ) : (
    <main>
      <Waiting error={error} />
    </main>
  );
}

export function App(): VNode {
  const [attempt, setAttempt] = useState(0);
  const signIn = (value: string): void => {
    key.set(value);
    setAttempt(attempt + 1);
  };
  return <Session key={attempt} signIn={signIn} />;
}
