import { ROLE_LABELS, type Role } from '@/lib/api/access';
import { AUDIT_ACTIONS, type AuditAction, type SubjectKind } from '@/lib/api/audit';
import { database } from '@/server/store/database';
import type { PrismaClient } from '@/server/store/generated/client';

const MAX_LENGTH = 500;

/** Of an action's input, only these are recorded. None of them can hold a secret. */
interface Facts {
  id?: string;
  pipelineId?: string;
  name?: string;
  email?: string;
  path?: string;
  connection?: string;
  document?: { name: string };
  folders?: string[];
  tables?: string[];
  force?: boolean;
  node?: string;
  role?: Role;
  paused?: boolean;
  from?: string;
  to?: string;
}

type Lookup = (db: PrismaClient, id: string) => Promise<string | undefined>;

const pipelineName: Lookup = async (db, id) =>
  (await db.$queryRaw<{ name: string }[]>`SELECT draft ->> 'name' AS name FROM Pipeline WHERE id = ${id}`)[0]?.name;

const NAMES: Record<SubjectKind, Lookup> = {
  pipeline: pipelineName,
  connection: async (db, id) => (await db.connection.findUnique({ where: { id } }))?.name,
  engine: async (db, id) => (await db.engine.findUnique({ where: { id } }))?.name,
  webhook: async (db, id) => (await db.webhook.findUnique({ where: { id } }))?.name,
  user: async (db, id) => (await db.user.findUnique({ where: { id } }))?.email,
  async token(db, id) {
    const token = await db.token.findUnique({ where: { id }, include: { user: true } });
    return token ? `${token.name} of ${token.user.email}` : undefined;
  },
  async schedule(db, id) {
    const schedule = await db.schedule.findUnique({ where: { id } });
    return schedule ? pipelineName(db, schedule.pipelineId) : undefined;
  },
  async run(db, id) {
    const run = await db.run.findUnique({ where: { id }, select: { pipelineName: true, startedAt: true } });
    const started = run?.startedAt.toISOString().slice(0, 19).replace('T', ' ');
    return run ? `${run.pipelineName}, started ${started} UTC` : undefined;
  },
};

/** What an action is done to, in words. Ask before the action, which may rename or delete it. */
export async function subjectOf(action: AuditAction, facts: Facts): Promise<string> {
  const { about } = AUDIT_ACTIONS[action];
  const [kind, id] = about && facts.id !== undefined ? [about, facts.id] : ['pipeline' as const, facts.pipelineId];
  const known = id === undefined ? undefined : ((await NAMES[kind](await database(), id)) ?? `${id} (not found)`);
  const given = facts.name ?? facts.email ?? facts.path ?? facts.connection ?? facts.document?.name;
  const words = [
    [...new Set([known, given])].filter((name) => name !== undefined).join(' → '),
    facts.folders && (facts.folders.join(', ') || 'none'),
    facts.tables?.join(', '),
    facts.force && 'in spite of a warning',
    facts.node !== undefined && `node ${facts.node}`,
    facts.role && `as ${ROLE_LABELS[facts.role]}`,
    facts.paused !== undefined && (facts.paused ? 'paused' : 'active'),
    facts.from && `${facts.from} to ${facts.to}`,
  ];
  return words.filter(Boolean).join(', ').slice(0, MAX_LENGTH);
}
