import { expect, test } from 'vitest';
import { connectionFromUrl } from './registry';

test.for([
  [
    'sqlserver://ana:p%40ss@db.test:1444/sales?encrypt=strict',
    { host: 'db.test', port: 1444, user: 'ana', password: 'p@ss', database: 'sales', encrypt: 'strict' },
  ],
  ['mssql://ana:x@db.test\\EXPRESS/sales', { host: 'db.test', instance: 'EXPRESS' }],
  [
    'jdbc:sqlserver://db.test\\EXPRESS:1500;databaseName=sales;user=ana;password={a;b}}c}',
    { host: 'db.test', instance: 'EXPRESS', port: 1500, database: 'sales', password: 'a;b}c' },
  ],
  [
    'jdbc:sqlserver://;serverName=::1;encrypt=false;applicationIntent=ReadOnly',
    { host: '::1', encrypt: 'off', readOnlyIntent: true },
  ],
  [
    'jdbc:sqlserver://db.test;integratedSecurity=true;authenticationScheme=NTLM;domain=CORP;user=ana',
    { authentication: 'ntlm', domain: 'CORP', user: 'ana' },
  ],
  [
    'Server=tcp:db.test,1444;Initial Catalog=sales;User ID=CORP\\ana;Password="a;""b";Application Name=Nightly',
    {
      host: 'db.test',
      port: 1444,
      authentication: 'ntlm',
      domain: 'CORP',
      user: 'ana',
      password: 'a;"b',
      applicationName: 'Nightly',
    },
  ],
  [
    'Data Source=db.test;Authentication=Active Directory Service Principal;User Id=app;Password=hush;HostNameInCertificate=*.test',
    { authentication: 'servicePrincipal', clientId: 'app', clientSecret: 'hush', hostNameInCertificate: '*.test' },
  ],
  [
    'jdbc:sqlserver://db.test;authentication=ActiveDirectoryPassword;user=ana;password=x;encrypt=true;hostNameInCertificate=*.test;',
    { authentication: 'entraPassword', user: 'ana', encrypt: 'mandatory', hostNameInCertificate: '*.test' },
  ],
  [
    'jdbc:sqlserver://db.test;databaseName=sales;accessToken=abc;',
    { authentication: 'accessToken', accessToken: 'abc' },
  ],
  [
    'Server=db.test;Encrypt=Strict;TrustServerCertificate=True;Command Timeout=0',
    { encrypt: 'strict', trustServerCertificate: false },
  ],
  [
    'Server=(local);Authentication=Active Directory Managed Identity',
    { host: 'localhost', authentication: 'managedIdentity' },
  ],
])('%s is understood', ([text, config]) => {
  expect(connectionFromUrl(text)).toMatchObject({ kind: 'sqlserver', config });
});

test.for([
  ['jdbc:sqlserver://db.test;keytab=/etc/a.keytab', /Kerberos.*NTLM/],
  ['Server=db.test;Integrated Security=SSPI', /Kerberos.*NTLM/],
  ['Server=db.test;Authentication=Active Directory Interactive', /not supported.*accessToken/],
  ['Server=np:db.test', /Anything but TCP/],
  ['Server=db.test;Column Encryption Setting=Enabled', /Always Encrypted/],
  ['Server=db.test;Encript=true', /unknown option.*encrypt/],
])('%s is refused with the reason', ([text, reason]) => {
  expect(() => connectionFromUrl(text)).toThrow(reason);
});

test('the rest of an unquoted password is not repeated in the error', () => {
  expect(() => connectionFromUrl('Server=db.test;Password=top;secret=1')).toThrow(/^(?!.*secret).*unknown option/);
});
