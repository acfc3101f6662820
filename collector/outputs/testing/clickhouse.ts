// Real ClickHouse servers on loopback, as one node or as the shards of a cluster.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { freePort } from '../../../shared/testing/ports.ts';
import { Server } from './server.ts';

export const CLUSTER = 'pair';
export const WRITER = { username: 'writer', password: 'clickhouse-pass:word' };

const user = (name: string, password: string): string =>
  `<${name}><password>${password}</password><networks><ip>127.0.0.1</ip></networks>
   <profile>default</profile><quota>default</quota></${name}>`;

export class Clickhouse extends Server {
  /** Gives the reply as text, which is tab-separated unless the query names a format. */
  async query(sql: string): Promise<string> {
    const reply = await fetch(`${this.url}/?output_format_json_quote_64bit_integers=0`, { method: 'POST', body: sql });
    const text = await reply.text();
    if (!reply.ok) throw new Error(text);
    return text.trimEnd();
  }

  /** Runs statements that each end in a semicolon at the end of a line. */
  async runScript(script: string): Promise<void> {
    for (const statement of script.split(/;\n/)) if (statement.trim()) await this.query(statement);
  }
}

/** They are not started yet. Their zone is not UTC, so that a time that is read in the server's zone shows. */
export async function clickhouseShards(program: string, count: number): Promise<Clickhouse[]> {
  const ports: { http: number; tcp: number }[] = [];
  while (ports.length < count) ports.push({ http: await freePort(), tcp: await freePort() });
  const shards = ports.map(({ tcp }) => `<shard><replica><host>127.0.0.1</host><port>${tcp}</port></replica></shard>`);

  return ports.map(({ http, tcp }) => {
    const folder = temporaryFolder();
    const config = join(folder, 'config.xml');
    writeFileSync(
      config,
      `<yandex>
        <logger><level>error</level><console>1</console></logger>
        <listen_host>127.0.0.1</listen_host><http_port>${http}</http_port><tcp_port>${tcp}</tcp_port>
        <timezone>Asia/Shanghai</timezone>
        <path>${folder}/</path><mark_cache_size>67108864</mark_cache_size>
        <send_crash_reports><enabled>false</enabled></send_crash_reports>
        <remote_servers><${CLUSTER}>${shards.join('')}</${CLUSTER}></remote_servers>
        <users_config>${config}</users_config>
        <profiles><default/></profiles><quotas><default/></quotas>
        <users>${user('default', '')}${user(WRITER.username, WRITER.password)}</users>
      </yandex>`,
    );
    return new Clickhouse([program, `--config-file=${config}`], `http://127.0.0.1:${http}`);
  });
}
