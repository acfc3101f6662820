// -check: goes the whole way that a line would, and names each mistake with its remedy. It changes nothing.
import { existsSync } from 'node:fs';
import { countUnknownKeys } from '../shared/config/check.ts';
import { messageOf } from '../shared/errors.ts';
import { folderFault } from '../shared/folder.ts';
import { printable } from '../shared/log.ts';
import { type Inspection, inspect } from '../shared/tail/inspect.ts';
import { Overlaps } from '../shared/tail/overlaps.ts';
import { checkpointFileOf } from './checkpoints.ts';
import { Choice } from './choice.ts';
import type { RouteConfig } from './config.ts';
import { Outgoing } from './outgoing.ts';
import { DEFAULT_TAIL_BYTES } from './route.ts';
import { sampleOf } from './sample.ts';
import { noLabelsWarning, Server } from './server.ts';
import { routeLabel, type Settings } from './settings.ts';

/** Of each route. Files that one glob matches nearly always share a format. */
const MAX_TRIED_FILES = 10;
/** Someone is waiting at a terminal. */
const MAX_WAIT_MS = 15_000;
const MAX_SHOWN_LENGTH = 300;
const NEVER = new AbortController().signal;

type Say = (verdict: 'ok' | 'note' | 'WARN' | 'FAIL', text: string) => void;

/** Whether all is well. */
export async function check(settings: Settings): Promise<boolean> {
  let problems = 0;
  let allWell = 'All is well.';
  const say: Say = (verdict, text) => {
    if (verdict === 'FAIL') problems++;
    if (verdict === 'WARN') allWell = 'Nothing failed, but some records would not be kept: see above.';
    process.stdout.write(`${verdict.padEnd(5)}${printable(text)}\n`);
  };
  say('ok', `the config is valid, and this agent is called ${settings.name}`);
  for (const warning of settings.warnings) say('note', warning);
  const { stateDir } = settings;
  const fault = folderFault(stateDir);
  if (fault)
    say('FAIL', `cannot keep checkpoints in ${stateDir}: ${fault}; set stateDir to a folder that this user owns`);
  else say('ok', `checkpoints go to ${stateDir}`);
  const { url: chosen } = new Choice(settings);
  if (settings.endpoints.length > 1) say('ok', `of the ${settings.endpoints.length} servers, it sends to ${chosen}`);

  const overlaps = new Overlaps();
  for (const route of settings.routes) {
    process.stdout.write(`\n${printable(`Site ${route.websiteID}, source ${route.sourceID}:`)}\n`);
    const sources = [route.sourceID, route.formerSourceID ?? route.sourceID];
    const isFirstStart = !sources.some((sourceID) => existsSync(checkpointFileOf(stateDir, { ...route, sourceID })));
    const found = await inspect({ ...route, label: routeLabel(route) }, overlaps).catch((error) =>
      say('FAIL', messageOf(error)),
    );
    const files = found ? checkFiles(found, isFirstStart && settings.initialTailBytes === undefined, say) : [];
    for (const endpoint of settings.endpoints) {
      const identity = { agent: settings.name, site: route.websiteID, source: route.sourceID };
      const server = new Server({ ...endpoint, timeoutMs: Math.min(endpoint.timeoutMs, MAX_WAIT_MS) }, identity);
      await checkServer(server, route, files, say).catch((error) => say('FAIL', messageOf(error)));
    }
  }
  const ifNoProblem = settings.unknownKeys > 0 ? countUnknownKeys(settings.unknownKeys) : allWell;
  process.stdout.write(`\n${problems ? `${problems} to fix.` : ifNoProblem}\n`);
  return problems === 0;
}

/** Gives the files that are worth a trial. */
function checkFiles({ files, unreadable, unmatched, notes }: Inspection, sendsWhole: boolean, say: Say): string[] {
  for (const { file, bytes } of files) {
    if (bytes) say('ok', `${file} (${bytes} bytes)`);
    else say('note', `${file} is empty, so its format is not tried`);
  }
  for (const note of notes) say('note', note);
  if (sendsWhole && files.some(({ bytes }) => bytes > DEFAULT_TAIL_BYTES)) {
    say(
      'note',
      "a first start sends whole files. For only their last 8 MiB, as NginxPulse's agent does, set initialTailBytes to 0",
    );
  }
  for (const { file, error } of unreadable) say('FAIL', `cannot read ${file}: ${error}`);
  for (const path of unmatched) {
    say(
      'FAIL',
      `no file matches ${path}: correct it in "paths", unless the file is yet to come; .gz files are left out`,
    );
  }
  return files.flatMap(({ file, bytes }) => (bytes ? [file] : [])).slice(0, MAX_TRIED_FILES);
}

async function checkServer(server: Server, route: RouteConfig, files: string[], say: Say): Promise<void> {
  const { websiteID, sourceID } = route;
  const { url } = server.endpoint;
  const page = await server.cursorPage(NEVER);
  if (!server.takesLabels && route.fileSets.some(({ labels }) => labels)) say('note', noLabelsWarning(url));
  if (page) {
    say('ok', `${url} is a collector, takes the key, and knows the site`);
    if (page.polled) {
      const remedy = 'make it a source of type "agent" there, or use another sourceID for other files';
      say('note', `${url} polls the source ${sourceID} too, so lines that both read are stored twice: ${remedy}`);
    }
    const notices = new Set<string>();
    for (const file of files) for (const notice of await tryFile(server, route, file, say)) notices.add(notice);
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

/** Gives the collector's notices, which all files of a route may share. */
async function tryFile(server: Server, route: RouteConfig, file: string, say: Say): Promise<string[]> {
  const found = await sampleOf(file, new Outgoing(route));
  if (!found) {
    say('note', `${file} does not begin with a whole line, so its format is not tried`);
    return [];
  }
  const { redactedLines, ...sample } = found;
  const {
    records,
    rejects,
    filtered,
    dropped = 0,
    rules = [],
    notices = [],
    tooOld = 0,
    future = 0,
  } = await server.trial(sample, NEVER);
  const counts = `first lines of ${file}: ${records.length} parsed, ${rejects.length} rejected, ${filtered} filtered`;
  const [reject] = rejects;
  if (reject) {
    const remedy = "set this site's logType or logFormat on the collector to the format that writes the file";
    const verdict = rejects.length > records.length + filtered ? 'FAIL' : 'note';
    say(verdict, `${counts}: ${reject.reason}; ${remedy}. The line: ${reject.raw.slice(0, MAX_SHOWN_LENGTH)}`);
  } else if (records.length) say('ok', `${counts}, such as ${JSON.stringify(records[0]).slice(0, MAX_SHOWN_LENGTH)}`);
  else say('note', filtered > dropped ? `${counts}: their host is not among the site's domains` : counts);
  if (route.redact)
    say('ok', `redact ${route.redact.join(', ')}: values are overwritten in ${redactedLines} of these lines`);
  for (const rule of rules) say('ok', rule);
  if (dropped > 0 && records.length === 0) say('WARN', `first lines of ${file}: the drop rules leave out every record`);
  if (tooOld + future) say('WARN', `first lines of ${file}: ${tooOld} too old to be kept, ${future} in the future`);
  return notices;
}
