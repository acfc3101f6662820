import type { Layout, LogType } from '../log-type.ts';
import { apacheFormats } from './apache.ts';
import { apacheErrorFormats } from './apache-error.ts';
import { albFormats, s3Formats } from './aws.ts';
import { caddyLayouts } from './caddy.ts';
import { envoyFormats } from './envoy.ts';
import { haproxyFormats } from './haproxy.ts';
import { isNginxFormat, nginxFormats } from './nginx.ts';
import { nginxErrorFormats } from './nginx-error.ts';
import { ingressFormats, klogFormats, proxyManagerFormats, safeLineFormats, zoraxyFormats } from './proxies.ts';
import { tomcatFormats } from './tomcat.ts';
import { traefikLayouts } from './traefik.ts';
import { cloudFrontFormats, rememberW3c, w3cFormats } from './w3c.ts';

type FrontEnd = LogType['layouts'];

/** For a server with a dialect of its own. */
function orNginx(layouts: FrontEnd): FrontEnd {
  return (logFormat, header) =>
    logFormat && isNginxFormat(logFormat) ? nginxFormats(logFormat) : layouts(logFormat, header);
}

/** For a server whose `logFormat` is in nginx's dialect. */
function byDefault(layouts: () => Layout[]): FrontEnd {
  return (logFormat) => (logFormat === undefined ? layouts() : nginxFormats(logFormat));
}

const NGINX_ERRORS = { otherLog: () => nginxErrorFormats(undefined) };

/** nginx and Apache take any trailing fields, so they are detected after the formats that extend theirs. */
export const ACCESS_LOG_TYPES: readonly LogType[] = [
  { names: ['nginx', 'tengine'], layouts: nginxFormats, ...NGINX_ERRORS, detection: 40 },
  {
    names: ['nginx-error'],
    layouts: nginxErrorFormats,
    multiline: true,
    otherLog: () => nginxFormats(undefined),
    detection: 30,
  },
  {
    names: ['apache', 'httpd', 'apache-httpd'],
    layouts: orNginx(apacheFormats),
    otherLog: () => apacheErrorFormats(undefined),
    detection: 41,
  },
  {
    names: ['apache-error'],
    layouts: apacheErrorFormats,
    multiline: true,
    otherLog: () => apacheFormats(undefined),
    detection: 30,
  },
  { names: ['tomcat'], layouts: orNginx((logFormat) => tomcatFormats('us', logFormat)), detection: false },
  { names: ['tomcat9'], layouts: orNginx((logFormat) => tomcatFormats('ms', logFormat)), detection: false },
  {
    names: ['iis', 'iis-w3c', 'w3c-iis', 'w3c'],
    layouts: orNginx(w3cFormats),
    remember: rememberW3c,
    defaultZone: 'UTC',
    detection: 30,
  },
  { names: ['caddy'], layouts: byDefault(caddyLayouts), defaultZone: 'UTC', detection: 30 },
  { names: ['haproxy', 'haproxy-ingress'], layouts: orNginx(haproxyFormats), detection: 30 },
  // Its generic format is the combined one, which is nginx's before it is Traefik's.
  { names: ['traefik', 'traefik-ingress'], layouts: byDefault(traefikLayouts), detection: 42 },
  { names: ['envoy'], layouts: orNginx(envoyFormats), defaultZone: 'UTC', detection: 30 },
  {
    names: ['nginx-ingress', 'ingress-nginx'],
    layouts: byDefault(ingressFormats),
    otherLog: () => [...nginxErrorFormats(undefined), ...klogFormats()],
    detection: 30,
  },
  { names: ['nginx-proxy-manager', 'npm'], layouts: byDefault(proxyManagerFormats), ...NGINX_ERRORS, detection: 30 },
  {
    names: ['safeline', 'safeline-waf', 'raywaf', 'ray-waf', 'leichi', 'leichi-waf'],
    layouts: byDefault(safeLineFormats),
    detection: 30,
  },
  { names: ['zoraxy', 'zoraxy-router'], layouts: byDefault(zoraxyFormats), detection: 30 },
  { names: ['aws-alb', 'alb', 'aws-elb'], layouts: byDefault(albFormats), detection: 30 },
  { names: ['aws-s3'], layouts: byDefault(s3Formats), detection: 30 },
  {
    names: ['cloudfront', 'aws-cloudfront'],
    layouts: orNginx(cloudFrontFormats),
    remember: rememberW3c,
    defaultZone: 'UTC',
    // After iis, since it would take any #Fields line for CloudFront's.
    detection: 31,
  },
];
