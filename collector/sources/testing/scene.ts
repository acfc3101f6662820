// A folder of logs behind a source in this process.
import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { Pulling } from './pulling.ts';
import { type Relay, startRelay } from './relay.ts';
import { PASSWORD, serveHttp, serveLocal } from './servers.ts';

export interface Scene {
  pulling: Pulling;
  /** Absent for local files. */
  relay?: Relay;
  path(name: string): string;
  /** A file that was last written so many hours ago. */
  put(name: string, bytes: string | Buffer, hoursAgo?: number): void;
  /** Has the source name this one file in place of the whole folder. */
  only(name: string): void;
}

type Scenario = (name: string, play: (scene: Scene, t: TestContext) => Promise<void>) => void;

/** Gives a function that declares a test for each of the kinds. `http` stands for all that are remote. */
export function scenariosOf(...kinds: ('local' | 'http')[]): Scenario {
  return (name, play) => {
    for (const kind of kinds) {
      test(`${kind}: ${name}`, async (t) => {
        const folder = temporaryFolder();
        const served = await (kind === 'local' ? serveLocal : serveHttp())(t, folder);
        if (!served) return;
        const relay = served.port ? await startRelay(t, served.port) : undefined;
        const pulling = new Pulling(t, served.source(relay?.port));
        const path = (file: string): string => join(folder, file);
        const put: Scene['put'] = (file, bytes, hoursAgo = 0) => {
          const time = Date.now() / 1000 - hoursAgo * 3600;
          writeFileSync(path(file), bytes);
          utimesSync(path(file), time, time);
        };
        const only = (file: string): void => {
          pulling.source = relay
            ? { type: 'http', url: `http://reader:${PASSWORD}@127.0.0.1:${relay.port}/${file}` }
            : { type: 'local', path: path(file) };
        };
        await play({ pulling, relay, path, put, only }, t);
      });
    }
  };
}
