import { Stack, type App } from 'aws-cdk-lib'
import { DEFAULT_STACK_NAMES } from '../../schemas/storage.js'
import type { AnyProps, SaaapNodeProps } from './props.js'
import { SaaapBroker, SaaapNode } from './server.js'
import { ConfigurationError } from './settings.js'
import { propsFrom } from './variables.js'

export function addStack(
  app: App,
  role: 'broker' | 'node',
  props: AnyProps,
  name: string = DEFAULT_STACK_NAMES[role],
  terminationProtection = false,
): Stack {
  const stack = new Stack(app, name, { terminationProtection, description: `saaap-broker in the ${role} role` })
  if (role === 'broker') new SaaapBroker(stack, 'Broker', props)
  else new SaaapNode(stack, 'Node', props as SaaapNodeProps)
  return stack
}

/** The stack that CDK context describes, or else the environment. */
export function addConfiguredStack(app: App, env: Record<string, string | undefined>): Stack {
  const lookUp = (variable: string): unknown => app.node.tryGetContext(variable) ?? env[variable]
  const role = lookUp('SAAAP_ROLE') || 'broker'
  if (role !== 'broker' && role !== 'node') throw new ConfigurationError('SAAAP_ROLE must be broker or node.')
  if (lookUp('BROKER_PRIVATE_KEY')) {
    throw new ConfigurationError(
      'BROKER_PRIVATE_KEY must not be set: a key never goes into a template. Use "saaap keys import".',
    )
  }
  // Off unless asked for: the CDK turns it on before a first deployment, and then cannot replace one that failed.
  const protection = String(lookUp('TERMINATION_PROTECTION') || false).toLowerCase()
  if (protection !== 'true' && protection !== 'false')
    throw new ConfigurationError('TERMINATION_PROTECTION must be true or false.')
  return addStack(
    app,
    role,
    propsFrom(lookUp),
    (lookUp('SAAAP_STACK') as string | undefined) || undefined,
    protection === 'true',
  )
}
