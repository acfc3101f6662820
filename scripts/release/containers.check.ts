// npm run test:release: the container files, with no Docker engine and no cluster. Their own tools read them. The real
// binaries then run in throw-away roots, with copies of the files that would be mounted, and on loopback.
import assert from 'node:assert/strict';
import { appendFileSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { storedOnce } from '../../agent/testing/steps.ts';
import { accepts, freePort } from '../../shared/testing/ports.ts';
import { Running } from '../../shared/testing/process.ts';
import { KEY, Rig, readStored } from '../../shared/testing/rig.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { followDockerfile } from './testing/dockerfile.ts';
import { needCondaProgram, needRoot } from './testing/needs.ts';
import { Root } from './testing/root.ts';
import { hostPlatform, run } from './toolchain.ts';

const DAEMON_SET = 'configs/kubernetes/agent-daemonset.yaml';

interface Service {
  build: { context: string; dockerfile: string };
  group_add?: string[];
  secrets: { target: string }[];
  volumes: { type: string; source: string; target: string; read_only?: boolean }[];
}

interface Pod {
  containers: {
    env: { name: string; valueFrom: { fieldRef: { fieldPath: string } } }[];
    securityContext: { runAsUser: number; runAsGroup: number };
    volumeMounts: { name: string; mountPath: string; readOnly?: boolean }[];
  }[];
  volumes: { name: string; configMap?: { name: string }; secret?: object; hostPath?: { path: string } }[];
}

let isBuilt = false;

/** Runs what `npm run build:binaries` does, which the Dockerfiles ask for. */
function fillPrebuilt(): void {
  if (isBuilt) return;
  run(process.execPath, ['--import', 'tsx', 'scripts/release/main.ts', 'binaries', '--platform', hostPlatform().name]);
  isBuilt = true;
}

/** Each value in a JSON tree, after its path. */
function leavesOf(value: unknown, path = ''): string[] {
  if (typeof value !== 'object' || value === null) return [`${path} = ${value}`];
  return Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, `${path}/${key}`));
}

test("the compose file's agent delivers a log that only adm may read to its collector", async (t) => {
  const compose = needCondaProgram(t, 'docker-compose');
  if (!compose) return;
  const { services }: { services: Record<'agent' | 'collector', Service> } = JSON.parse(
    run(compose, ['-f', 'configs/docker/compose.yaml', 'config', '--format', 'json']),
  );
  if (!needRoot(t)) return;
  fillPrebuilt();
  const port = await freePort();

  const start = ({ build, group_add, secrets, volumes }: Service, root: Root): Running => {
    const image = followDockerfile(root, resolve(build.context, build.dockerfile), build.context);
    const writable = volumes.filter(({ read_only }) => !read_only).map(({ type, target }) => [type, target]);
    assert.deepEqual([writable, image.volumes], [[['volume', image.env.STATE_DIRECTORY]], [image.env.STATE_DIRECTORY]]);
    for (const { source, target } of volumes.filter(({ source }) => source.endsWith('.json'))) {
      root.write(target, readFileSync(source, 'utf8').replace(/(collector)?:8089/, `127.0.0.1:${port}`));
    }
    for (const { target } of secrets) {
      root.write(target, `${KEY}\n`, 0o400);
      root.shell(`chown 10001 ${target}`);
    }
    return new Running(t, root.command(image.user, image.command, group_add?.join()), { env: image.env });
  };

  const [agentRoot, collectorRoot] = [new Root(t), new Root(t)];
  const collector = start(services.collector, collectorRoot);
  await waitFor('the collector to listen', () => collector.child.exitCode !== null || accepts(port));
  assert.equal(collector.child.exitCode, null, collector.stderr);
  assert.equal((await fetch(`http://127.0.0.1:${port}/api/status`)).status, 401);

  const logs = services.agent.volumes.find(({ source }) => source === '/var/log/nginx')?.target;
  agentRoot.write(`${logs}/access.log`, trafficLines(0, 10), 0o640);
  agentRoot.shell(`chown :adm ${logs}/access.log`);
  const agent = start(services.agent, agentRoot);
  const stored = (): number => readStored(collectorRoot.path('/var/lib/nginxpulse-collector/sites/main')).length;
  await waitFor('the lines to be stored', () => agent.child.exitCode !== null || stored() === 10);
  for (const running of [agent, collector]) assert.equal(await running.stop(), 0, running.stderr);
  assert.equal(stored(), 10);
});

test("Kubernetes knows each field of the DaemonSet, and its agent sends a pod's log under the node's name", async (t) => {
  const kubectl = needCondaProgram(t, 'kubectl', 'kubernetes-client');
  const convert = kubectl && needCondaProgram(t, 'kubectl-convert', 'kubernetes-client');
  if (!kubectl || !convert) return;
  const offline = ['--local', '--kubeconfig=/dev/null', '-f', DAEMON_SET, '-o', 'json'];
  // An empty patch prints each object as it is written.
  const objects = run(kubectl, ['patch', ...offline, '--type=merge', '--patch={}']);
  const written: unknown[] = JSON.parse(`[${objects.replaceAll('\n}\n{', '},{')}]`);
  // This reads the objects into Kubernetes' own types, which drops a field that they don't have.
  const { items } = JSON.parse(run(convert, [...offline, '--validate=false']));
  const known = new Set(leavesOf(items));
  const dropped = leavesOf(written).filter((leaf) => !known.has(leaf));
  assert.deepEqual([written.length, dropped], [2, []]);
  if (!needRoot(t)) return;

  fillPrebuilt();
  const [rig, root] = [await Rig.create(t), new Root(t)];
  const sources = [{ id: 'ingress', type: 'agent', parse: { logType: 'nginx-ingress', timeZone: 'UTC' } }];
  rig.collector.websites = [{ id: 'main', name: 'Main', sources }];
  await rig.startCollector();

  const image = followDockerfile(root, 'configs/docker/agent.Dockerfile', 'prebuilt');
  const [configMap, daemonSet] = items;
  const { containers, volumes }: Pod = daemonSet.spec.template.spec;
  const { env, securityContext, volumeMounts } = containers[0] ?? assert.fail('the pod has no container');
  let log = '';
  for (const { name, mountPath, readOnly } of volumeMounts) {
    const volume = volumes.find((listed) => listed.name === name) ?? assert.fail(`there is no volume ${name}`);
    assert.equal(!readOnly, mountPath === image.env.STATE_DIRECTORY, `only the state is writable, and not ${name}`);
    if (volume.configMap?.name === configMap.metadata.name) {
      root.write(join(mountPath, 'agent.json'), configMap.data['agent.json'].replace(/https:[^"]+/, rig.url));
    } else if (volume.secret) root.write(join(mountPath, 'access-key'), KEY);
    else if (volume.hostPath?.path === '/var/log/pods') log = join(mountPath, 'ingress-nginx_c-1_uid/controller/0.log');
    else assert.ok(volume.hostPath, `${name} must outlive the pod`);
  }
  const fromNode = env.filter(({ valueFrom }) => valueFrom.fieldRef.fieldPath === 'spec.nodeName');
  const variables = { ...image.env, ...Object.fromEntries(fromNode.map(({ name }) => [name, 'node-7'])) };
  const command = root.command(`${securityContext.runAsUser}:${securityContext.runAsGroup}`, image.command);

  root.write(log, '', 0o640);
  // The second agent stands for a new pod, which finds the first one's state.
  for (const from of [0, 5]) {
    const rest = '128 0.245 [shop-web-80] [] 10.0.0.2:80 5 0.245 200 r1';
    appendFileSync(
      root.path(log),
      trafficLines(from, 5).replace(/.+/g, `${new Date().toISOString()} stdout F $& ${rest}`),
    );
    rig.written += 5;
    const agent = new Running(t, [...command, '-once'], { env: variables });
    assert.equal(await agent.exited, 0, agent.stdout + agent.stderr);
    await storedOnce(rig);
  }
  assert.deepEqual(
    new Set(rig.records().map(({ agent, duration_ms }) => `${agent} ${duration_ms}`)),
    new Set(['node-7 245']),
  );
});
