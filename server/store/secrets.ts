import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { existsSync, linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homePath } from '@/server/home';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function encryptSecret(secret: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  if (!existsSync(keyFile())) createKey();
  const cipher = createCipheriv(CIPHER, readKey(), nonce);
  const encrypted = Buffer.concat([cipher.update(secret, 'utf8'), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), encrypted]).toString('base64');
}

/** Undefined when the key is missing, or is not the one that encrypted it. */
export function decryptSecret(stored: string): string | undefined {
  const bytes = Buffer.from(stored, 'base64');
  try {
    const decipher = createDecipheriv(CIPHER, readKey(), bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}

/** A key for another purpose, from which the one for the secrets cannot be worked out. */
export function derivedKey(purpose: string): string {
  if (!existsSync(keyFile())) createKey();
  return createHmac('sha256', readKey()).update(purpose).digest('base64');
}

function keyFile(): string {
  return homePath('secret.key');
}

function readKey(): Buffer {
  return Buffer.from(readFileSync(keyFile(), 'utf8').trim(), 'base64');
}

function createKey(): void {
  const draft = `${keyFile()}.${process.pid}`;
  writeFileSync(draft, `${randomBytes(32).toString('base64')}\n`, { mode: 0o600, flush: true });
  try {
    // Unlike a rename, a link never replaces a key that another process has just made.
    linkSync(draft, keyFile());
  } catch (error) {
    if (!existsSync(keyFile())) throw error;
  } finally {
    rmSync(draft);
  }
}
