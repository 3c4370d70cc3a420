import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { MillraceError } from '@/lib/errors';
import { createFileOnce } from '@/server/durable';
import { homePath } from '@/server/home';
import { checkStoredFormat } from '@/server/stored-format';

/** A secret is stored as its format, a colon, and the nonce, tag and cipher text in base64. */
const FORMAT = 1;
const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function encryptSecret(secret: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, ensureKey(), nonce);
  const encrypted = Buffer.concat([cipher.update(secret, 'utf8'), cipher.final()]);
  return `${FORMAT}:${Buffer.concat([nonce, cipher.getAuthTag(), encrypted]).toString('base64')}`;
}

/** Undefined when the key is missing, or is not the one that encrypted it. `what` names the secret in an error. */
export function decryptSecret(stored: string, what: string): string | undefined {
  const [format, encoded = ''] = stored.split(':');
  checkStoredFormat(what, Number(format) || 0, FORMAT);
  if (!existsSync(keyFile())) return undefined;
  const [key, bytes] = [readKey(), Buffer.from(encoded, 'base64')];
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}

/** A key for another purpose, from which the one for the secrets cannot be worked out. */
export function derivedKey(purpose: string): string {
  return createHmac('sha256', ensureKey()).update(purpose).digest('base64');
}

function keyFile(): string {
  return homePath('secret.key');
}

function readKey(): Buffer {
  const key = Buffer.from(readFileSync(keyFile(), 'utf8').trim(), 'base64');
  if (key.length === KEY_BYTES) return key;
  throw new MillraceError(
    `${keyFile()} is damaged, or a newer Millrace wrote it, and it is left as it is. Put back a copy, upgrade Millrace, or delete it and enter the secrets again.`,
  );
}

function ensureKey(): Buffer {
  if (!existsSync(keyFile()))
    createFileOnce(keyFile(), `${randomBytes(KEY_BYTES).toString('base64')}\n`, { sync: true });
  return readKey();
}
