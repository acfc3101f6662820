// Empty files in a temporary folder, for the tests of what names alone decide.
import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { temporaryFolder } from '../../testing/folder.ts';
import type { Named } from '../find/found-file.ts';
import { type FileChoice, type FileSet, Selection } from '../find/selection.ts';

interface NamedFiles {
  root: string;
  add(name: string): void;
  /** All paths but those of `exclude` start at the root. */
  selection(choice: FileSet & Omit<FileChoice, 'fileSets'>, takesGzips?: boolean): Selection;
  /** A sorted line for each file: its name, its role and its live name. */
  shown(found: Named[]): string[];
}

export function folderWith(...names: string[]): NamedFiles {
  const root = realpathSync(temporaryFolder());
  const add = (name: string): void => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), '');
  };
  for (const name of names) add(name);
  const rooted = (paths: string[] = []): string[] => paths.map((path) => path.replace(/^!?/, `$&${root}/`));
  return {
    root,
    add,
    selection: ({ paths, exclude, rotatedPaths, otherPaths }, takesGzips) =>
      new Selection(
        {
          fileSets: [{ paths: rooted(paths), exclude }],
          rotatedPaths: rooted(rotatedPaths),
          otherPaths: rooted(otherPaths),
        },
        takesGzips,
      ),
    shown: (found) =>
      found.map(({ path, role, liveName }) => `${relative(root, path)} ${role} ${relative(root, liveName)}`).sort(),
  };
}
