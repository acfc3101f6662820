// Follows a Dockerfile in a throw-away root, which stands for its base image. No Docker engine is involved.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hostPlatform } from '../toolchain.ts';
import type { Root } from './root.ts';

export interface Image {
  user: string;
  env: Record<string, string>;
  command: string[];
  volumes: string[];
}

/** It knows only the instructions that the shipped Dockerfiles use, and fails at any other. */
export function followDockerfile(root: Root, dockerfile: string, context: string): Image {
  const image: Image = { user: 'root', env: {}, command: [], volumes: [] };
  const text = readFileSync(dockerfile, 'utf8').replaceAll('\\\n', '');
  const declared = /^ARG TARGETARCH$/m.test(text) ? hostPlatform().name.replace('linux-', '') : '';
  for (const [, instruction, rest = ''] of text.replaceAll('${TARGETARCH}', declared).matchAll(/^([^#\s]+) (.*)/gm)) {
    const [first = '', second = ''] = rest.split(/[ =]/);
    if (instruction === 'RUN') root.shell(rest, image.user);
    else if (instruction === 'COPY') root.copy(join(context, first), second);
    else if (instruction === 'USER') image.user = rest;
    else if (instruction === 'ENV') image.env[first] = second;
    else if (instruction === 'VOLUME') image.volumes.push(rest);
    else if (instruction === 'ENTRYPOINT' || instruction === 'CMD') image.command.push(...JSON.parse(rest));
    else assert.match(instruction ?? '', /^(FROM|ARG|EXPOSE)$/);
  }
  return image;
}
