import { route } from '@/app/_edge/route';
import { paging } from '@/lib/api/paging';
import { listAudit } from '@/server/auth/audit';

export const GET = route('admin', paging, listAudit);
