import { Annotations, Stack } from 'aws-cdk-lib'
import type { Construct } from 'constructs'
import { ConfigurationError } from './settings.js'
import { pascalCase } from './state.js'

const taken = new WeakMap<Stack, Set<string>>()

/** What a server's logical IDs start with: its construct's ID, or its path if another in the stack has that ID. */
export function claimPrefix(server: Construct, given?: string): string {
  const stack = Stack.of(server)
  const others = taken.get(stack) ?? new Set()
  const own = pascalCase(server.node.id)
  const prefix = given ?? (others.has(own) ? pascalCase(server.node.path.slice(stack.node.path.length + 1)) : own)
  if (others.has(prefix))
    throw new ConfigurationError(`RESOURCE_PREFIX (resourcePrefix) ${prefix} is another server’s in this stack.`)
  if (!given && prefix !== own)
    Annotations.of(server).addWarningV2(
      'saaap:sharedId',
      `Another server has this ID. Set resourcePrefix to "${prefix}", or reordering the two would swap their tables and keys.`,
    )
  taken.set(stack, others.add(prefix))
  return prefix
}
