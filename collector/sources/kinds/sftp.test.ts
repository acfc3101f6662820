import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import ssh2 from 'ssh2';
import { needProgram } from '../../../shared/testing/debian.ts';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { freePort } from '../../../shared/testing/ports.ts';
import { trafficLines, upTo } from '../../../shared/testing/traffic.ts';
import { Pulling } from '../testing/pulling.ts';
import { makeKey, PASSWORD, startSshd, WRONG_PASSWORD } from '../testing/servers.ts';

test('with OpenSSH', async (t) => {
  if (!needProgram(t, 'sshd', 'openssh-server')) return;
  const [port, folder, userKey] = [await freePort(), temporaryFolder(), makeKey('ecdsa', PASSWORD)];
  const hostKeys = [makeKey(), makeKey('ecdsa')];
  const sshd = await startSshd(t, { port, hostKeys, userKey });
  for (const [n, name] of ['access.log', 'old/1/a b.log', 'old/c.log', 'old/other.txt'].entries()) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), trafficLines(n, 1));
  }
  const files = { path: join(folder, 'access.log'), pattern: join(folder, 'old/**/*.log') };
  const auth = { keyFile: userKey, passphrase: PASSWORD };
  const source = { type: 'sftp', host: '127.0.0.1', port, user: sshd?.user, auth, ...files };
  const errorWith = async (keys: object): Promise<string> =>
    (await new Pulling(t, { ...source, ...keys }).once()) ?? '';
  const pulling = new Pulling(t, source);

  await t.test('path and pattern are both read, with a key that has a passphrase', async () => {
    assert.equal(await pulling.once(), undefined);
    assert.deepEqual(pulling.numbers(), upTo(3));
  });

  await t.test('each mistake is named', async () => {
    assert.match(await errorWith({ auth: { ...auth, passphrase: WRONG_PASSWORD } }), /auth\.passphrase/);
    assert.match(await errorWith({ auth: { keyFile: join(folder, 'absent') } }), /cannot read the key file/);
    assert.match(await errorWith({ path: join(folder, 'absent') }), /absent: there is no such file/);
    assert.match(await errorWith({ path: undefined, pattern: join(folder, '*.no') }), /no file matches \S+\*\.no/);
    assert.match(await errorWith({ path: folder }), /it is a folder/);
  });

  await t.test('keys in PKCS#8 log in, plain or encrypted', async () => {
    const keyFile = join(temporaryFolder(), 'key.pem');
    const save = (key: KeyObject, passphrase?: string): void => {
      const encryption = passphrase && { cipher: 'aes-256-cbc', passphrase };
      writeFileSync(keyFile, key.export({ type: 'pkcs8', format: 'pem', ...encryption }), { mode: 0o600 });
    };
    const pairs = [
      generateKeyPairSync('rsa', { modulusLength: 2048 }),
      ...['P-256', 'P-521'].map((namedCurve) => generateKeyPairSync('ec', { namedCurve })),
      generateKeyPairSync('ed25519'),
    ];
    for (const { privateKey, publicKey } of pairs) {
      save(privateKey);
      // ssh-keygen reads no Ed25519 key in PKCS#8. Its public line is a fixed prefix and the key's 32 bytes.
      const point = Buffer.from(publicKey.export({ format: 'jwk' }).x ?? '', 'base64url');
      const blob = Buffer.concat([Buffer.from('\0\0\0\x0bssh-ed25519\0\0\0\x20'), point]).toString('base64');
      const isEd25519 = privateKey.asymmetricKeyType === 'ed25519';
      appendFileSync(
        `${userKey}.pub`,
        isEd25519 ? `ssh-ed25519 ${blob}\n` : execFileSync('ssh-keygen', ['-yf', keyFile]),
      );
      assert.equal(await errorWith({ auth: { keyFile } }), '');
      save(privateKey, PASSWORD);
      assert.equal(await errorWith({ auth: { keyFile, passphrase: PASSWORD } }), '');
    }
    for (const passphrase of [undefined, WRONG_PASSWORD]) {
      assert.match(await errorWith({ auth: { keyFile, passphrase } }), /passphrase is missing or wrong/);
    }
    save(generateKeyPairSync('ed448').privateKey);
    assert.match(await errorWith({ auth: { keyFile } }), /SSH has no keys of the type Ed448/);
  });

  await t.test("any of the server's keys can be pinned, and no other", async () => {
    assert.equal(await errorWith({ hostKey: readFileSync(`${hostKeys[1]}.pub`, 'utf8') }), '');
    assert.match(await errorWith({ hostKey: readFileSync(`${makeKey()}.pub`, 'utf8') }), /posing as it/);
  });

  await t.test('a key that changed since the first use is refused until it is pinned', async () => {
    await sshd?.running.stop();
    await startSshd(t, { port, hostKeys: [makeKey()], userKey });
    const hostKey = /shows the host key (SHA256:\S+), not/.exec((await pulling.once()) ?? '')?.[1];
    assert.ok(hostKey);
    pulling.source = { ...source, hostKey };
    assert.equal(await pulling.once(), undefined);
  });
});

// OpenSSH would need an account of the system that has a password.
for (const method of ['password', 'keyboard-interactive'] as const) {
  test(`a password is given by the method "${method}"`, async (t) => {
    const hostKeys = [ssh2.utils.generateKeyPairSync('ecdsa', { bits: 256 }).private];
    const server = new ssh2.Server({ hostKeys }, (client) => {
      client.on('error', () => {});
      client.on('authentication', (login) => {
        const judge = (given?: string): void => (given === PASSWORD ? login.accept() : login.reject([method]));
        if (login.method !== method) judge();
        else if (login.method === 'password') judge(login.password);
        else if (login.method === 'keyboard-interactive') login.prompt('Password:', ([given]) => judge(given));
      });
      client.on('session', (accept) =>
        accept().on('sftp', (start) => {
          const sftp = start();
          sftp.on('OPEN', (id) => sftp.status(id, ssh2.utils.sftp.STATUS_CODE.PERMISSION_DENIED));
        }),
      );
    }).listen(0, '127.0.0.1');
    t.after(() => server.close());
    await once(server, 'listening');
    const source = {
      type: 'sftp',
      host: '127.0.0.1',
      port: (server.address() as AddressInfo).port,
      user: 'u',
      path: 'a',
    };
    const errorWith = async (password: string): Promise<string> =>
      (await new Pulling(t, { ...source, auth: { password } }).once()) ?? '';
    assert.match(await errorWith(PASSWORD), /a: permission denied/);
    assert.match(await errorWith(WRONG_PASSWORD), /the login was refused/);
  });
}
