import type { CloudFormationCustomResourceEvent } from 'aws-lambda'
import { request } from '../runtime/request.js'
import type { Runtime } from '../runtime/runtime.js'
import { lambda, type Handler } from './handler.js'

/** A step of a deployment. `work` returns what is wrong, which fails the deployment. A deletion does nothing. */
export function customResource(
  PhysicalResourceId: string,
  work: (runtime: Runtime, properties: Record<string, unknown>) => Promise<string[]>,
): Handler<CloudFormationCustomResourceEvent, void> {
  return lambda(
    async (runtime, { StackId, RequestId, LogicalResourceId, RequestType, ResourceProperties, ResponseURL }) => {
      // Without an answer, CloudFormation would wait for its time-out.
      const problems =
        RequestType === 'Delete'
          ? []
          : await work(runtime, ResourceProperties).catch((error: unknown) => [String(error)])
      const Reason = problems.join('; ')
      const echoed = { PhysicalResourceId, StackId, RequestId, LogicalResourceId }
      const body = JSON.stringify({ Status: Reason ? 'FAILED' : 'SUCCESS', Reason, ...echoed })
      // The URL is signed for a request without a content type, which a Buffer leaves out.
      const { ok, status } = await request(runtime, ResponseURL, { method: 'PUT', body: Buffer.from(body) }, 10_000)
      if (!ok) throw new Error(`CloudFormation answered ${status}.`)
    },
  )
}
