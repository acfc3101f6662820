import assert from 'node:assert/strict';
import { test } from 'node:test';
import { exceptionOf } from './exception.ts';

const CASES: [message: string, exception: string | undefined][] = [
  [
    'failed\njava.sql.SQLException: x\n\tat a.B.c(B.java:1)\nCaused by: java.io.IOException: y',
    'java.sql.SQLException',
  ],
  ['Exception in thread "main" java.lang.OutOfMemoryError: Java heap space', 'java.lang.OutOfMemoryError'],
  ['failed\njava.lang.NullPointerException\n\tat a.B.c(B.java:1)', 'java.lang.NullPointerException'],
  ['failed\njava.lang.Exception: plain', 'java.lang.Exception'],
  [
    'failed\nfeign.FeignException$NotFound: [404]\n\tat feign.Client.run(Client.java:9)',
    'feign.FeignException$NotFound',
  ],
  ['failed\nshop.OutOfStock: lamp\n\tat shop.ErrorHandler.onError(ErrorHandler.java:3)', 'shop.OutOfStock'],
  ['threw exception [Request failed; nested exception is shop.CardException: no]', 'shop.CardException'],
  ['Traceback (most recent call last):\n  File "a.py", line 1, in f\n    raise OtherError(x)\nKeyError: 1', 'KeyError'],
  [
    'Internal Server Error: /a\nTraceback (most recent call last):\r\n  File "a.py", line 1\r\nshop.models.Order.DoesNotExist: no',
    'shop.models.Order.DoesNotExist',
  ],
  ['Traceback (most recent call last):\n  File "a.py", line 1\nKeyboardInterrupt', 'KeyboardInterrupt'],
  ['PHP Fatal error:  Uncaught PDOException: SQLSTATE[HY000] in /a.php:3', 'PDOException'],
  ['PHP Fatal error:  Uncaught Error: Call to undefined function f() in /a.php:3', 'Error'],
  ['Uncaught App\\Exceptions\\PaymentException: declined', 'App\\Exceptions\\PaymentException'],
  ["TypeError: Cannot read properties of undefined (reading 'a')\n    at f (/a.js:1:2)", 'TypeError'],
  ['Error: connect ECONNREFUSED 127.0.0.1:5432\n    at TCPConnectWrap.afterConnect (node:net:1:1)', 'Error'],
  [
    'Unhandled exception. System.InvalidOperationException: no\n   at A.B() in /a.cs:line 1',
    'System.InvalidOperationException',
  ],
  ['ActiveRecord::StatementInvalid (PG::ConnectionBad)\nNoMethodError (undefined method)', 'NoMethodError'],
  ['Net::ReadTimeoutError: too slow', 'Net::ReadTimeoutError'],
  ['500 Internal Server Error', undefined],
  ['Error: the disk is full', undefined],
  ['GET /api/ValidationError?x=1 and /js/ChunkError.js', undefined],
  ['calling onError() with lastError=0 in GlobalExceptionHandler', undefined],
  ['slow call\n\tat shop.PaymentException.describe(PaymentException.java:3)', undefined],
];

test('the class of the first exception in a message is found, in each language', () => {
  for (const [message, exception] of CASES) assert.equal(exceptionOf(message), exception, message);
});

test('long messages that nearly match everywhere have none', () => {
  for (const piece of ['a.', 'A', 'a.B\n', 'Traceback (most recent call last):\n ', '\n at ', 'a::'])
    assert.equal(exceptionOf(`Error ${piece.repeat(100_000 / piece.length)}`), undefined);
});
