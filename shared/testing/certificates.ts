// A private certificate authority, made with Debian's openssl.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { temporaryFolder } from './folder.ts';

export interface Certificate {
  certFile: string;
  keyFile: string;
}

function create(name: string, more: string[]): Certificate {
  const folder = temporaryFolder();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', keyFile];
  execFileSync('openssl', ['req', '-x509', ...key, '-out', certFile, '-subj', `/CN=${name}`, ...more], {
    stdio: 'pipe',
  });
  return { certFile, keyFile };
}

export class Authority {
  private readonly own: Certificate;
  readonly caFile: string;

  constructor(name = 'Test CA') {
    this.own = create(name, []);
    this.caFile = this.own.certFile;
  }

  /** Good for a server and for a client. */
  issue(names = 'DNS:localhost,IP:127.0.0.1'): Certificate {
    const extensions = ['-addext', `subjectAltName=${names}`, '-addext', 'basicConstraints=CA:FALSE'];
    return create('test', ['-CA', this.caFile, '-CAkey', this.own.keyFile, ...extensions]);
  }
}
