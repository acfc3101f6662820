// Keeps secrets out of messages about a config, also those that were written in the wrong place.

const SECRET_NAME = /^(?!hostKey$).*(key|keys|secret|password|passphrase|token|headers|auth)$/i;
/** Long enough for a generated key, and with no dot or colon, which names and addresses have. */
const TOKEN = /^([\w+=-][\w+/=!@#$%^&*~-]{15,}|\/(?=.*[A-Z])[A-Za-z\d+/]{19,}=*)$/;
const VARIABLE_NAME = /^[A-Z\d]+(_[A-Z\d]+)+$/;
/** A shorter secret would blot out ordinary words, and show itself by that. */
const MIN_KNOWN_LENGTH = 10;
const HIDDEN = '***';

/** Whether what stands at or below this path is meant to be secret. */
export function isSecretPlace(path: readonly PropertyKey[]): boolean {
  return path.some((step) => typeof step === 'string' && SECRET_NAME.test(step));
}

/** The parts of a text that look generated, as keys and tokens do: letters with digits, or with many capitals. */
export function secretsIn(text: string): string[] {
  if (text.includes('PRIVATE KEY-----')) return [text];
  const isGenerated = (word: string): boolean =>
    /\d/.test(word) ? /[a-z]/i.test(word) : /[a-z]/.test(word) && word.replace(/[^A-Z]/g, '').length > 5;
  return text.split(/[\s,]+/).filter((word) => TOKEN.test(word) && !VARIABLE_NAME.test(word) && isGenerated(word));
}

function without(secrets: string[], text: string): string {
  return secrets.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text);
}

/** The text without what looks like a secret, and without a URL's user part and query. */
export function withoutSecrets(text: string): string {
  return without(secretsIn(text), text)
    .replace(/^(\S*?\/\/)?\S*:\S*@/, `$1${HIDDEN}@`)
    .replace(/^(\S*?\/\/)\S*@/, `$1${HIDDEN}@`)
    .replace(/^(\S+:\/\/[^?]*\?).*/, `$1${HIDDEN}`);
}

/** What a config has under the names of secrets, and what looks like one anywhere else. */
function secretsOf(value: unknown, name = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => secretsOf(item, name));
  if (typeof value === 'string') {
    return SECRET_NAME.test(name) && value.length >= MIN_KNOWN_LENGTH ? [value] : secretsIn(value);
  }
  return typeof value === 'object' ? Object.entries(value ?? {}).flatMap(([key, item]) => secretsOf(item, key)) : [];
}

/** The text without any secret of the config. */
export function withoutSecretsOf(config: unknown, text: string): string {
  return without(secretsOf(config), text);
}
