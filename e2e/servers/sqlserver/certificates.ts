import { isIP } from 'node:net';
import { generate } from 'selfsigned';

export type Certificates = { ca: string; cert: string; key: string };

/** A new authority, and a certificate from it for these host names and IP addresses. */
export async function issueCertificates(hosts: string[]): Promise<Certificates> {
  const common = { keyType: 'ec', algorithm: 'sha256', notBeforeDate: new Date(Date.now() - 3_600_000) } as const;
  const authority = await generate([{ name: 'commonName', value: 'Millrace test authority' }], {
    ...common,
    extensions: [
      { name: 'basicConstraints', cA: true, critical: true },
      { name: 'keyUsage', keyCertSign: true, critical: true },
    ],
  });
  const server = await generate([{ name: 'commonName', value: 'Millrace test server' }], {
    ...common,
    ca: { key: authority.private, cert: authority.cert },
    extensions: [
      {
        name: 'subjectAltName',
        altNames: hosts.map((host) => (isIP(host) ? { type: 7, ip: host } : { type: 2, value: host })),
      },
    ],
  });
  return { ca: authority.cert, cert: server.cert, key: server.private };
}
