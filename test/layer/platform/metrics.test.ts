import { expect, onTestFinished, test, vi } from 'vitest'
import { publishMetrics } from '../../../lib/layer/platform/runtime/metrics.js'

test('a zero is sent where an alarm needs it, and costs nothing elsewhere', () => {
  vi.stubEnv('POWERTOOLS_METRICS_DISABLED', 'false')
  const output = vi.spyOn(process.stdout, 'write').mockReturnValue(true)
  onTestFinished(() => (vi.unstubAllEnvs(), output.mockRestore()))
  publishMetrics({ env: { POWERTOOLS_SERVICE_NAME: 'test' } }, { LedgerUnusable: 0, Paused: 0, HeldPayments: 2 })
  expect(JSON.parse(output.mock.calls[0][0])).toEqual({
    _aws: expect.anything(),
    service: 'test',
    LedgerUnusable: 0,
    HeldPayments: 2,
  })
})
