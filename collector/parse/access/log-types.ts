import type { LogType } from '../log-type.ts';
import { nginxFormats } from './nginx.ts';

export const ACCESS_LOG_TYPES: readonly LogType[] = [
  { names: ['nginx', 'tengine'], layouts: nginxFormats, detection: 40 },
];
