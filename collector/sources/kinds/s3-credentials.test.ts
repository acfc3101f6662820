import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { Rig } from '../../../shared/testing/rig.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import type { S3Config } from '../../config/sources.ts';
import { refuse, scriptedBucket } from '../testing/bucket.ts';
import { credentialsOf } from './s3-credentials.ts';

const profile = (section: string, id: string): string =>
  `[${section}]\naws_access_key_id = ${id}\naws_secret_access_key = hush/+${id} ; a comment\n`;

function filesWith(credentials: string, config = ''): NodeJS.ProcessEnv {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'credentials'), credentials);
  writeFileSync(join(folder, 'config'), config);
  return { AWS_SHARED_CREDENTIALS_FILE: join(folder, 'credentials'), AWS_CONFIG_FILE: join(folder, 'config') };
}

test('keys come from the config, then the variables, then the named profile, then the default one', async () => {
  const files = filesWith(
    `${profile('default', 'D')}${profile('a.b', 'N')}aws_session_token=T=\n`,
    profile('profile c', 'C'),
  );
  const variables = { ...files, AWS_PROFILE: 'a.b', AWS_ACCESS_KEY_ID: 'V', AWS_SECRET_ACCESS_KEY: 'hush/+V' };
  const cases: [object, NodeJS.ProcessEnv, string, string?][] = [
    [{ accessKey: 'S', secretKey: 'hush/+S' }, { ...variables, AWS_SESSION_TOKEN: 'other' }, 'S'],
    [{}, variables, 'V'],
    [{}, { ...files, AWS_PROFILE: 'a.b' }, 'N', 'T='],
    [{}, { ...files, AWS_PROFILE: 'c' }, 'C'],
    [{}, files, 'D'],
  ];
  for (const [config, env, id, token] of cases) {
    const { keys } = await credentialsOf(config as S3Config, env);
    assert.deepEqual([keys?.accessKeyId, keys?.secretAccessKey, keys?.sessionToken], [id, `hush/+${id}`, token]);
  }
});

test('a profile that gives no keys is an error if it is named, and a notice if it is the default', async () => {
  const cases: [NodeJS.ProcessEnv, RegExp][] = [
    [filesWith(profile('other', 'O')), /"default" is in neither .*credentials nor .*config/],
    [filesWith(profile('default', 'D'), '[default]\nrole_arn = arn'), /has role_arn, which is not supported/],
    [filesWith('', '[default]\nsso_session = work'), /has sso_session/],
    [filesWith('[default]\ncredential_process = helper hush'), /has credential_process/],
    [filesWith('[default]\naws_secret_access_key = hush'), /lacks aws_access_key_id/],
    [{ ...filesWith(''), AWS_SHARED_CREDENTIALS_FILE: temporaryFolder() }, /cannot be read \(EISDIR\)/],
  ];
  for (const [env, reason] of cases) {
    const unnamed = await credentialsOf({} as S3Config, env);
    assert.match(unnamed.keys ? '' : unnamed.notice, reason);
    await assert.rejects(
      credentialsOf({} as S3Config, { ...env, AWS_PROFILE: 'default' }),
      ({ message }: Error) => reason.test(message) && !message.includes('hush'),
    );
  }
});

test('the collector says that requests are unsigned, and takes up keys that appear in its home', async (t) => {
  const [rig, bucket] = [await Rig.create(t), await scriptedBucket(t)];
  for (const name of Object.keys(rig.env)) if (name.startsWith('AWS_')) delete rig.env[name];
  rig.env.HOME = rig.folder;
  const { accessKey, secretKey, ...source } = bucket.source;
  rig.collector.websites = [{ name: 'Main', sources: [{ id: 's3', pollInterval: '30ms', ...source }] }];
  bucket.objects.set('a.log', { bytes: '\n' });
  const open = rig.start('collector', '-check');
  assert.equal(await open.exited, 0);
  assert.match(open.stdout, /Note: requests are unsigned.*instance roles are not supported/);

  const collector = await rig.startCollector();
  const logged = (): string => collector.stdout + collector.stderr;
  await waitFor('several polls', () => bucket.asked.length > 8 && logged().includes('unsigned'));
  assert.equal(logged().match(/requests are unsigned/g)?.length, 1);
  bucket.answer = ({ request, reply }) =>
    !request.headers.authorization?.includes('Credential=D/') && refuse(reply, 403, 'AccessDenied');
  await waitFor('the refusal', () => /403 AccessDenied: requests are unsigned/.test(logged()));
  mkdirSync(join(rig.folder, '.aws'));
  writeFileSync(join(rig.folder, '.aws/credentials'), profile('default', 'D'));
  await waitFor('the keys to be used', () => logged().includes('the source works again'));
});
