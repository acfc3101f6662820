// The keys that sign an `s3` source's requests. Finding them reads files at most: it contacts nothing and runs nothing.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { getHomeDir, parseKnownFiles } from '@smithy/shared-ini-file-loader';
import { codeOf } from '../../../shared/errors.ts';
import type { S3Config } from '../../config/sources.ts';

export interface Keys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export type Credentials =
  /** `origin` says where the keys are written, for a remedy. */
  | { keys: Keys; origin: string }
  /** `notice` says that requests are unsigned, why, and how to change that. */
  | { keys?: undefined; notice: string };

const SETTINGS = '"accessKey" and "secretKey"';
const VARIABLES = 'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
/** The settings of a profile whose keys come from a service or a program. */
const UNSUPPORTED = ['role_arn', 'sso_session', 'sso_start_url', 'login_session', 'credential_process'];

/** The config comes first, then the variables, then the profile. A named profile that gives no keys is an error. */
export async function credentialsOf({ accessKey, secretKey }: S3Config, env: NodeJS.ProcessEnv): Promise<Credentials> {
  if (accessKey && secretKey) return { keys: { accessKeyId: accessKey, secretAccessKey: secretKey }, origin: SETTINGS };
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_PROFILE: named } = env;
  if (accessKeyId && secretAccessKey) {
    return { keys: { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN }, origin: VARIABLES };
  }
  const found = await readProfile(named || 'default', env);
  if (typeof found !== 'string') return found;
  const remedy = `give ${SETTINGS}, ${VARIABLES}, or a profile with keys in AWS_PROFILE`;
  if (named) throw new Error(`AWS_PROFILE cannot be used, since ${found}: ${remedy}`);
  const notice = `requests are unsigned, since no keys are set and ${found}. Unless the bucket is public, ${remedy}`;
  return { notice: `${notice}; instance roles are not supported` };
}

/** Gives the reason if the profile has no keys that can be used. */
async function readProfile(name: string, env: NodeJS.ProcessEnv): Promise<Credentials | string> {
  const filepath = pathOf(env.AWS_SHARED_CREDENTIALS_FILE || '~/.aws/credentials');
  const configFilepath = pathOf(env.AWS_CONFIG_FILE || '~/.aws/config');
  const profile = (await parseKnownFiles({ filepath, configFilepath, ignoreCache: true }))[name];
  const { aws_access_key_id: accessKeyId, aws_secret_access_key: secretAccessKey } = profile ?? {};
  const origin = `the profile "${name}"`;
  // Keys that stand beside a role are only for assuming that role.
  if (accessKeyId && secretAccessKey && !profile?.role_arn) {
    return { keys: { accessKeyId, secretAccessKey, sessionToken: profile?.aws_session_token }, origin };
  }
  const setting = UNSUPPORTED.find((key) => profile?.[key]);
  if (setting) return `${origin} has ${setting}, which is not supported`;
  // The library takes a file that it can't read for an empty one.
  const code = await readFile(filepath).then(() => undefined, codeOf);
  if (code && code !== 'ENOENT') return `${filepath} cannot be read (${code})`;
  if (profile) return `${origin} lacks aws_access_key_id or aws_secret_access_key`;
  return `${origin} is in neither ${filepath} nor ${configFilepath}`;
}

function pathOf(written: string): string {
  return written.startsWith('~/') ? join(getHomeDir(), written.slice(2)) : written;
}
