import type { NextConfig } from 'next';

process.env.NEXT_TELEMETRY_DISABLED = '1';

// Build with `next build --webpack`: Turbopack reaches external packages through links that `npm pack` drops.
const config: NextConfig = {
  distDir: process.env.MILLRACE_DIST_DIR || '.next',
  outputFileTracingRoot: process.env.MILLRACE_PACKAGE ?? process.cwd(),
  serverExternalPackages: [
    '@libsql/client',
    '@prisma/adapter-libsql',
    '@prisma/client',
    'better-auth',
    'libsql',
    'pino',
    'prom-client',
  ],
  typescript: { ignoreBuildErrors: true, tsconfigPath: 'tsconfig.next.json' },
  images: { unoptimized: true },
  agentRules: false,
  devIndicators: false,
  poweredByHeader: false,
  redirects: async () => [{ source: '/', destination: '/pipelines', permanent: false }],
  experimental: {
    agentUpgrade: false,
    optimizePackageImports: ['@mantine/core', '@mantine/hooks'],
    // A pipeline can hold a pasted table.
    serverActions: { bodySizeLimit: '32mb' },
  },
};

export default config;
