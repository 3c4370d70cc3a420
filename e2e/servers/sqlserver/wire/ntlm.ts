// The server's half of NTLMv2 (MS-NLMP 2.2.1 and 3.3.2).
import { createHmac, randomBytes } from 'node:crypto';
import md4 from 'js-md4';
import { counted, int, join, utf16 } from './bytes';

const SIGNATURE = Buffer.from('NTLMSSP\0');
/** Unicode, a target, NTLM, always sign, a domain, extended security, target info, version, 128 bits. */
const FLAGS = 0x22898205;
const HEADER_BYTES = 56;
const [COMPUTER, DOMAIN, DNS_COMPUTER, DNS_DOMAIN] = [1, 2, 3, 4];

const hmac = (key: Buffer, bytes: Buffer) => createHmac('md5', key).update(bytes).digest();

export function challenge(domain: string): { message: Buffer; nonce: Buffer } {
  const nonce = randomBytes(8);
  const name = utf16(domain);
  const info = join(
    ...[DOMAIN, COMPUTER, DNS_DOMAIN, DNS_COMPUTER].map((id) => join(int(2, id), counted(2, name))),
    int(4, 0),
  );
  const field = ({ length }: Buffer, at: number) => join(int(2, length), int(2, length), int(4, at));
  const fields = [
    field(name, HEADER_BYTES),
    int(4, FLAGS),
    nonce,
    int(8, 0),
    field(info, HEADER_BYTES + name.length),
    int(8, 0),
  ];
  return { nonce, message: join(SIGNATURE, int(4, 2), ...fields, name, info) };
}

/** The account that an answer names, as `DOMAIN\user`, and a test of whether it was made with a password. */
export function readAnswer(answer: Buffer, nonce: Buffer): { account: string; proves(password: string): boolean } {
  const field = (at: number) => answer.subarray(answer.readUInt32LE(at + 4)).subarray(0, answer.readUInt16LE(at));
  const [domain = '', user = ''] = [28, 36].map((at) => field(at).toString('utf16le'));
  // tedious gives only the proof's length here, and puts the rest of the response after it, at the end of the message.
  const response = field(20).length > 16 ? field(20) : answer.subarray(answer.readUInt32LE(24));
  return {
    account: `${domain}\\${user}`,
    proves(password) {
      const key = hmac(Buffer.from(md4.arrayBuffer(utf16(password))), utf16(user.toUpperCase() + domain));
      return hmac(key, join(nonce, response.subarray(16))).equals(response.subarray(0, 16));
    },
  };
}
