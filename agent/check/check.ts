// -check: goes the whole way that a line would, and names each mistake with its remedy. It changes nothing.
import { existsSync } from 'node:fs';
import { countUnknownKeys } from '../../shared/config/check.ts';
import { messageOf } from '../../shared/errors.ts';
import { folderFault } from '../../shared/folder.ts';
import { printable } from '../../shared/log.ts';
import { type Inspection, inspect } from '../../shared/tail/inspect.ts';
import { Overlaps } from '../../shared/tail/overlaps.ts';
import { checkpointFileOf } from '../checkpoints.ts';
import { Choice } from '../choice.ts';
import type { RouteConfig } from '../config.ts';
import { Outgoing } from '../outgoing.ts';
import { DEFAULT_TAIL_BYTES } from '../route.ts';
import { RouteFiles } from '../route-files.ts';
import { Server, similarSourceWarning, tooOldWarning } from '../server.ts';
import { type ServerConfig, ServerConfigs } from '../server-config/server-config.ts';
import { routeLabel, type Settings } from '../settings.ts';
import { NEVER, type Say, type Trials, tryFile } from './try-file.ts';

/** Of each route, for each format. Files that one glob matches nearly always share a format. */
const MAX_TRIED_FILES = 10;
/** Someone is waiting at a terminal. */
const MAX_WAIT_MS = 15_000;

/** Whether nothing failed. */
export async function check(settings: Settings): Promise<boolean> {
  const counts = { ok: 0, note: 0, WARN: 0, FAIL: 0 };
  let ending: string | undefined;
  const say: Say = (verdict, text, consequence) => {
    ending ??= consequence && `${consequence}: see above`;
    counts[verdict]++;
    process.stdout.write(`${verdict.padEnd(5)}${printable(text)}\n`);
  };
  say('ok', `the config is valid, and this agent is called ${settings.name}`);
  for (const warning of settings.warnings) say(settings.ignoredLogs.includes(warning) ? 'WARN' : 'note', warning);
  const { stateDir } = settings;
  const fault = folderFault(stateDir);
  if (fault)
    say('FAIL', `cannot keep checkpoints in ${stateDir}: ${fault}; set stateDir to a folder that this user owns`);
  else say('ok', `checkpoints go to ${stateDir}`);
  const { url: chosen } = new Choice(settings);
  if (settings.endpoints.length > 1) say('ok', `of the ${settings.endpoints.length} servers, it sends to ${chosen}`);

  const serverConfigs = new ServerConfigs({ stateDir });
  const routes = settings.routes.map((route) => new RouteFiles(route, serverConfigs));
  for (const config of new Set(routes.flatMap((files) => files.serverConfigs))) await checkServerConfig(config, say);
  const overlaps = new Overlaps();
  for (const files of routes) await checkRoute(files, settings, overlaps, say);

  const warnings = counts.WARN === 1 ? 'the warning' : `the ${counts.WARN} warnings`;
  const ifKeysAreKnown = counts.WARN > 0 ? `Nothing failed, but ${ending ?? `see ${warnings} above`}.` : 'All is well.';
  const ifNothingFailed = settings.unknownKeys > 0 ? countUnknownKeys(settings.unknownKeys) : ifKeysAreKnown;
  process.stdout.write(`\n${counts.FAIL ? `${counts.FAIL} to fix.` : ifNothingFailed}\n`);
  return counts.FAIL === 0;
}

async function checkServerConfig(config: ServerConfig, say: Say): Promise<void> {
  await config.refresh();
  if (config.fault) return say('FAIL', `cannot take the web server's config: ${config.fault}`);
  const count = config.logs.filter(({ until }) => until === undefined).length;
  say('ok', `${config.path} names ${count} ${count === 1 ? 'log' : 'logs'}`);
  for (const { kind, place, text } of config.notices) say(kind === 'assumed' ? 'note' : 'WARN', `${place}: ${text}`);
}

async function checkRoute(routeFiles: RouteFiles, settings: Settings, overlaps: Overlaps, say: Say): Promise<void> {
  const route = routeFiles.chosen;
  process.stdout.write(`\n${printable(`Site ${route.websiteID}, source ${route.sourceID}:`)}\n`);
  const found = await inspect({ ...route, label: routeLabel(route) }, overlaps).catch((error) =>
    say('FAIL', messageOf(error)),
  );
  if (found) checkFiles(found, routeFiles, say);
  if (found?.files.some(({ bytes }) => bytes > DEFAULT_TAIL_BYTES) && sendsWholeFiles(route, settings)) {
    say(
      'note',
      "a first start sends whole files. For only their last 8 MiB, as NginxPulse's agent does, set initialTailBytes to 0",
    );
  }
  const files = worthTrying(found?.files ?? [], routeFiles);
  for (const endpoint of settings.endpoints) {
    const identity = { agent: settings.name, site: route.websiteID, source: route.sourceID };
    const server = new Server({ ...endpoint, timeoutMs: Math.min(endpoint.timeoutMs, MAX_WAIT_MS) }, identity);
    const trials = { server, route, outgoing: new Outgoing(routeFiles), say };
    await checkServer(files, trials).catch((error) => say('FAIL', messageOf(error)));
  }
}

function sendsWholeFiles(route: RouteConfig, { stateDir, initialTailBytes }: Settings): boolean {
  const sources = [route.sourceID, route.formerSourceID ?? route.sourceID];
  const isFirstStart = !sources.some((sourceID) => existsSync(checkpointFileOf(stateDir, { ...route, sourceID })));
  return isFirstStart && initialTailBytes === undefined;
}

function checkFiles({ files, unreadable, unmatched, notes }: Inspection, routeFiles: RouteFiles, say: Say): void {
  for (const { file, bytes } of files) {
    const { type, host } = routeFiles.describe(file)?.description ?? {};
    const facts = [`${bytes} bytes`, type ?? [], host ? `host ${host}` : []].flat();
    if (bytes) say('ok', `${file} (${facts.join(', ')})`);
    else say('note', `${file} is empty, so its format is not tried`);
  }
  for (const note of notes) say('note', note);
  for (const { file, error } of unreadable) say('FAIL', `cannot read ${file}: ${error}`);
  for (const path of unmatched) {
    const ofServer = "the server's config names it, so start or reload the server, unless the file is yet to come";
    const ofPaths = 'correct it in "paths", unless the file is yet to come; .gz files are left out';
    if (routeFiles.isWritten(path)) say('FAIL', `no file matches ${path}: ${ofPaths}`);
    else say(files.length > 0 ? 'WARN' : 'FAIL', `no file matches ${path}: ${ofServer}`);
  }
  const namesNone = routeFiles.chosen.fileSets.every(({ paths }) => paths.length === 0);
  if (namesNone && routeFiles.serverConfigs.every(({ fault }) => !fault))
    say('FAIL', "the server's config names no log that can be followed: have the server write one to a file");
}

function worthTrying(files: Inspection['files'], routeFiles: RouteFiles): string[] {
  const counts = new Map<string, number>();
  return files.flatMap(({ file, bytes }) => {
    const { type, formats } = routeFiles.describe(file)?.description ?? {};
    const format = JSON.stringify([type, formats]);
    const count = (counts.get(format) ?? 0) + Number(bytes > 0);
    counts.set(format, count);
    return bytes > 0 && count <= MAX_TRIED_FILES ? file : [];
  });
}

async function checkServer(files: string[], trials: Trials): Promise<void> {
  const { server, route, say } = trials;
  const { websiteID, sourceID } = route;
  const { url } = server.endpoint;
  const page = await server.cursorPage(NEVER);
  if (!server.takes.labels && route.fileSets.some(({ labels }) => labels)) say('note', tooOldWarning(url, 'labels'));
  if (!server.takes.formats && route.serverConfigs) say('WARN', tooOldWarning(url, 'formats'));
  if (page) {
    say('ok', `${url} is a collector, takes the key, and knows the site`);
    if (page.similarSource) say('WARN', similarSourceWarning(websiteID, sourceID, page.similarSource));
    if (page.polled) {
      const remedy = 'make it a source of type "agent" there, or use another sourceID for other files';
      say('note', `${url} polls the source ${sourceID} too, so lines that both read are stored twice: ${remedy}`);
    }
    const notices = new Set<string>();
    for (const file of files) for (const notice of await tryFile(file, trials)) notices.add(notice);
    for (const notice of notices) say('note', notice);
    return;
  }
  say(
    'note',
    `${url} is a NginxPulse server: delivery is at-least-once, and lines can't be tried without storing them`,
  );
  const sites = await server.websites(NEVER);
  const known = sites.map(({ id, name }) => `${id} (${name})`).join(', ');
  if (sites.some(({ id }) => id === websiteID)) say('ok', `${url} takes the key, and knows the site`);
  else say('FAIL', `${url} has no site ${websiteID}: set websiteID to the id of one of ${known}`);
}
