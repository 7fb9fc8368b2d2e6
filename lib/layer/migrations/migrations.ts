import type { MIGRATION_NAMES } from '../../../schemas/storage.js'
import type { Migration } from './run.js'

export const MIGRATIONS: Record<(typeof MIGRATION_NAMES)[number], Migration> = {}
