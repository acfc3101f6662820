// Debian's nginx on a loopback port, with a config and a folder of its own.
import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { needProgram } from './debian.ts';
import { temporaryFolder } from './folder.ts';
import { accepts, freePort } from './ports.ts';
import { Running } from './process.ts';
import { waitFor } from './wait.ts';

export interface Nginx {
  port: number;
  url: string;
  pidFile: string;
  running: Running;
}

/** `http` gives the inside of the http block, which must listen on the port. Undefined when the test is skipped. */
export async function startNginx(t: TestContext, http: (port: number) => string): Promise<Nginx | undefined> {
  const program = needProgram(t, 'nginx');
  if (!program) return undefined;
  const [folder, port] = [temporaryFolder(), await freePort()];
  const [config, pidFile] = [join(folder, 'nginx.conf'), join(folder, 'nginx.pid')];
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const user = process.getuid?.() === 0 ? `user ${userInfo().username};` : '';
  const main = `${user} daemon off; pid ${pidFile}; error_log stderr; events {}`;
  writeFileSync(config, `${main} http { ${temporary.join(' ')} ${http(port)} }`);
  // Workers outlive a master that is killed, so it is asked to stop first.
  t.after(() => running.stop());
  const running = new Running(t, [program, '-p', folder, '-c', config, '-e', 'stderr']);
  const { child } = running;
  await waitFor('nginx to listen', () => child.exitCode !== null || accepts(port));
  if (child.exitCode !== null) throw new Error(`nginx ended: ${running.stderr}`);
  return { port, url: `http://127.0.0.1:${port}`, pidFile, running };
}
