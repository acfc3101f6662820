// Random values of each kind, as programs and clients write them. Nothing here comes from the parser's own classes.
import fc from 'fast-check';

export type Values = fc.Arbitrary<string>;

/** One of the texts, which have `¦` between them. */
export function any(texts: string): Values {
  return fc.constantFrom(...texts.split('¦'));
}

export function joined(item: Values, joint: Values, most: number): Values {
  const more = fc.array(fc.tuple(joint, item), { maxLength: most - 1 });
  return fc.tuple(item, more).map(([first, rest]) => first + rest.flat().join(''));
}

function sequence(...parts: (Values | string)[]): Values {
  return fc.tuple(...parts.map((it) => (typeof it === 'string' ? fc.constant(it) : it))).map((all) => all.join(''));
}

const JOINT = any(' ¦ ¦:¦@¦|¦-¦,¦, ¦/¦.¦;¦=¦#¦: ¦ | ¦--');

export const COUNT = fc.oneof(any('0¦7¦42¦200'), fc.nat().map(String));
export const STATUS = any('101¦200¦404¦502');
export const SECONDS = any('0.000¦0.245¦12.001');
export const IP = fc.oneof(fc.ipV4(), any('::1¦2001:db8::7¦0:0:0:0:0:0:0:1¦::ffff:192.0.2.1¦fe80::a:b'));
export const SOCKET = any('10.0.0.2:80¦[2001:db8::7]:8443');
export const HEX = any('b5b885c7667a721709f109995fbfe14a¦00000000000000000000000000000017');
export const UUID = fc.uuid();
export const NAME = any('shop¦web-1¦app_2¦eu.shop');
export const HOST = any('example.com¦a-b.example¦localhost¦192.0.2.1¦xn--bcher-kva.example');
export const METHOD = any('GET¦POST¦OPTIONS¦PROPFIND');
export const PROTOCOL = any('HTTP/1.0¦HTTP/1.1¦HTTP/2.0');
export const TLS = any('TLSv1¦TLSv1.2¦TLSv1.3');
export const CIPHER = any('TLS_AES_128_GCM_SHA256¦ECDHE-RSA-AES128-GCM-SHA256');
export const QUERY = joined(any('a=1¦b=%20¦ids=1,2¦f=a|b¦t=12:00¦m=a@b.c¦x[]=1¦to=/a-b'), any('&'), 3);
export const RAW_PATH = sequence('/', joined(any('a¦1¦shop¦%20¦v1'), any('/¦.¦-¦:¦@¦,¦;¦|'), 4));
export const PATH = fc.oneof(RAW_PATH, sequence(RAW_PATH, any(' b.pdf¦ (2)¦ 1')));
export const URI = fc.oneof(RAW_PATH, sequence(RAW_PATH, '?', QUERY));
export const REQUEST = sequence(METHOD, ' ', URI, ' ', PROTOCOL);
export const FORWARDED = joined(fc.oneof(IP, any('unknown')), any(', '), 3);
export const UPSTREAMS = joined(fc.oneof(SOCKET, any('unix:/run/php-fpm.sock¦backend')), any(', ¦ : '), 3);

export const TEXT = joined(any('a¦jo¦Ann¦7¦200¦0.5¦be¦é¦中文¦[x]¦[a b]¦(X11)¦10.0.0.1¦/a¦http¦a.B'), JOINT, 4);
/** For a value that is escaped and in quotes. */
export const AWKWARD = sequence(
  'x',
  joined(any('a¦Z9¦ ¦"¦\\¦" "¦\\x41¦[¦] ¦|¦, ¦ - ¦é¦中¦😀¦%20¦ 200 '), any(''), 7),
  'x',
);

export const LEVEL = any('TRACE¦DEBUG¦INFO¦WARN¦ERROR¦FATAL');
export const THREAD = fc.oneof(
  joined(TEXT, any(' - '), 2),
  any(
    "main¦pool-1-thread-2¦QuorumPeer[myid=1]/0:0:0:0:0:0:0:0:2181¦[ACTIVE] ExecuteThread: '0' for queue: 'default'¦" +
      'RMI TCP Connection(3)-127.0.0.1¦qtp1-17-acceptor-0@5a1c¦Camel (camel-1) thread #1 - timer://a¦SyncThread:0',
  ),
);
export const CLASS = joined(any('com¦shop¦Cart¦Cart$1¦QuorumCnxManager$Listener¦a_b¦Größe'), any('.'), 4);
export const DOTNET_CLASS = fc.oneof(CLASS, any('Shop.Cart+Item¦Shop.List`1¦Shop.Cart+<Pay>d__4'));
export const CPP_CLASS = joined(any('shop¦Cart¦List<T>¦Map<std::string>'), any('::'), 3);
export const LOGGER = fc.oneof(CLASS, any('kafka-request¦o.a.c.c.C.[Tomcat].[localhost].[/]¦ROOT'));
export const FUNCTION = any('run¦pay_all¦<init>¦lambda$pay$0¦access$100');
export const FILE = any('Cart.java¦Cart_2.kt');
export const FILE_PATH = any('cart.cpp¦/src/my-shop/cart.cc¦C:\\src\\Cart.cs¦../a.h');
export const MESSAGE = joined(
  fc.oneof(TEXT, any('"q"¦(c)¦--¦INFO¦C:\\new¦{¦}¦100%¦]¦[¦<a>¦12:00')),
  any(' ¦ ¦ - ¦:¦\t'),
  4,
);
