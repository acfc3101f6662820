// The fastest other shipper that Debian has: one rsyslog reads the file and forwards it, another parses and writes JSONL.
// Neither acknowledges nor syncs.
import { rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { accepts, freePort } from '../../shared/testing/ports.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { COMBINED, LINES, logOf } from './logs.ts';
import { Meter, settleDisk } from './meter.ts';
import type { Run } from './pair.ts';
import { verify } from './verify.ts';

const QUEUE = 'main_queue(queue.size="100000" queue.dequeueBatchSize="4096")';
const RULE =
  'version=2\nrule=:%ip:word% %-:word% %user:word% [%time:char-to:]%] "%method:word% %url:word% %protocol:char-to:"%" ' +
  '%status:number% %bytes:number% "%referer:char-to:"%" "%ua:char-to:"%"\n';
const KEYS = ['time', 'ip', 'user', 'method', 'url', 'protocol', 'status', 'bytes', 'referer', 'ua'];
/** The pair has no end of its own: it is done once its output has not grown for this long. */
const QUIET_MS = 1500;

function receiverConfig(folder: string, port: number): string {
  const properties = KEYS.map((key) => `property(outname="${key}" name="$!${key}" format="jsonf")`);
  return `
    module(load="imptcp") module(load="mmnormalize")
    input(type="imptcp" address="127.0.0.1" port="${port}" supportOctetCountedFraming="off")
    template(name="json" type="list" option.jsonf="on") { ${properties.join('\n')} }
    action(type="mmnormalize" rulebase="${join(folder, 'rules')}" useRawMsg="on")
    action(type="omfile" file="${join(folder, 'out.jsonl')}" template="json" ioBufferSize="256k")`;
}

function senderConfig(log: string, port: number): string {
  return `
    module(load="imfile")
    input(type="imfile" file="${log}" tag="nginx")
    template(name="raw" type="string" string="%rawmsg%\\n")
    action(type="omfwd" target="127.0.0.1" port="${port}" protocol="tcp" template="raw")`;
}

/** From the sender's start to the receiver's last write. */
export async function runRsyslog(program: string): Promise<Run> {
  const [log, folder, port] = [logOf(COMBINED), temporaryFolder(), await freePort()];
  function start(name: string, config: string): Meter {
    writeFileSync(join(folder, `${name}.conf`), `global(workDirectory="${folder}")\n${QUEUE}\n${config}\n`);
    return new Meter([program, '-n', '-f', join(folder, `${name}.conf`), '-i', join(folder, `${name}.pid`)]);
  }
  settleDisk();
  writeFileSync(join(folder, 'rules'), RULE);
  const receiver = start('receiver', receiverConfig(folder, port));
  await waitFor('rsyslog to listen', () => accepts(port));
  const [cpuBefore, started] = [receiver.cpu, Date.now()];
  const sender = start('sender', senderConfig(log, port));

  const lastWrite = (): number => statSync(join(folder, 'out.jsonl')).mtimeMs;
  await waitFor("rsyslog's first line", lastWrite);
  while (Date.now() - lastWrite() < QUIET_MS) await sleep(250);
  const [wall, cpu] = [(lastWrite() - started) / 1000, sender.cpu + receiver.cpu - cpuBefore];
  await sender.stop();
  await receiver.stop();
  await verify(folder, LINES);
  rmSync(folder, { recursive: true });
  return { wall, cpu, senderMb: sender.peakMb, receiverMb: receiver.peakMb };
}
