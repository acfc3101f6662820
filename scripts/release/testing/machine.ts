// A throw-away root in which the manual's commands run as they are written. Packages, users and programs are real.
// Short scripts stand in for sudo and systemctl, and the collector listens on a loopback port in place of 8089.
import { readdirSync } from 'node:fs';
import type { TestContext } from 'node:test';
import { orUndefined } from '../../../shared/or-undefined.ts';
import { accepts } from '../../../shared/testing/ports.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { dpkg } from './package-managers.ts';
import { Root, succeed } from './root.ts';

const SUDO = `#!/bin/sh
[ "$1" = -u ] || exec "$@"
user=$2; shift 2
exec setpriv --reuid "$user" --regid "$user" --init-groups "$@"
`;

/** It starts a unit's ExecStart as its user, with any AmbientCapabilities of a drop-in. */
const systemctlFor = (port: number): string => `#!/bin/sh
verb=$1; shift
for name; do
  [ "$name" = --now ] && continue
  pid=$(cat /run/pids/$name 2>/dev/null)
  [ "$verb" = reload ] && { kill -HUP $pid; continue; }
  [ "$verb" = restart ] && [ -n "$pid" ] && kill -KILL $pid
  caps=$(cat /etc/systemd/system/$name.service.d/*.conf 2>/dev/null | sed -n 's/^AmbientCapabilities=CAP_/+/p')
  SERVER_PORT=127.0.0.1:${port} STATE_DIRECTORY=/var/lib/$name \\
    setpriv --reuid $name --regid $name --init-groups \${caps:+--inh-caps $caps --ambient-caps $caps} \\
    $(sed -n 's/^ExecStart=//p' /usr/lib/systemd/system/$name.service) </dev/null >>/run/$name.log 2>&1 &
  echo $! >/run/pids/$name
done
`;

export class Machine {
  readonly root: Root;

  /** `packages` gives the file for each name that `apt install` is asked for. */
  constructor(
    t: TestContext,
    private readonly port: number,
    private readonly packages: Map<string, string>,
  ) {
    t.after(() => this.killServices());
    this.root = new Root(t);
    this.root.addPrograms('cp', 'setpriv');
    this.root.write('/usr/bin/sudo', SUDO, 0o755);
    this.root.write('/usr/bin/systemctl', systemctlFor(port), 0o755);
    for (const folder of ['/run/pids', '/home']) this.root.makeFolder(folder);
  }

  /** Runs a block of the manual in /home, and gives what it printed. */
  async run(block: string): Promise<string> {
    const [install = '', names = ''] = /^sudo apt install (.*)\n/.exec(block) ?? [];
    const files = [...names.matchAll(/\.\/([\w-]+)_\*\.deb/g)].map(([, name = '']) => this.packages.get(name) ?? name);
    if (install) dpkg(this.root, '--install', ...files);
    // The root has no /proc, and so no /dev/stdin.
    const commands = block.slice(install.length).replace(/\|\s+(.*) \/dev\/stdin /, '> /tmp/stdin; $1 /tmp/stdin ');
    const script = `cd /home; export NGINXPULSE_AGENT_SERVER=http://127.0.0.1:${this.port}\n${commands}`;
    const output = succeed(this.root.command('root', ['/bin/sh', '-ec', script]));
    if (/enable --now nginxpulse-collector/.test(block)) await waitFor('the collector', () => accepts(this.port));
    return output;
  }

  private killServices(): void {
    for (const name of readdirSync(this.root.path('/run/pids'))) {
      orUndefined(() => process.kill(Number(this.root.read(`/run/pids/${name}`)), 'SIGKILL'));
    }
  }
}
