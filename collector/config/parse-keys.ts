// The keys that say how lines are parsed. A site has them, and so has a source's `parse`.
import { optionalText } from '../../shared/config/described.ts';

export const parseKeys = {
  logType: optionalText('The kind of log, and the dialect that logFormat is in. Default: nginx.'),
  logFormat: optionalText("The format string from the server's own config, bare or as the whole directive."),
  logRegex: optionalText("A regular expression in Go's syntax, with named groups. It beats logFormat."),
  timeLayout: optionalText("How times are written, as Go's reference time, such as 02/Jan/2006:15:04:05 -0700."),
  timeZone: optionalText('The zone of times that name none, such as Europe/Berlin.'),
  encoding: optionalText('The encoding of the log, such as gbk or windows-1252. Default: UTF-8.'),
  envelope: optionalText('What each line is wrapped in: auto, none, docker, cri or syslog. Default: auto.'),
};
