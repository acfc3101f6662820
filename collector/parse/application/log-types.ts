import type { LogType } from '../log-type.ts';

export const APPLICATION_LOG_TYPES: readonly LogType[] = [];
