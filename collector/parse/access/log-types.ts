import type { LogType } from '../log-type.ts';

export const ACCESS_LOG_TYPES: readonly LogType[] = [];
