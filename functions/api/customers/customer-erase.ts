import { spread } from '../../../lib/layer/access/accounts/spread.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { changeProfile } from '../../../lib/layer/consent/customers/profile.js'
import { eraseApplicationsBy } from '../../../lib/layer/consent/offers/application-records.js'
import { eraseCopies } from '../../../lib/layer/money/bank/copies.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = route('customer-erase', async (request, runtime) => {
  const signed = await checkSigned(runtime, request)
  const erased = await changeProfile(runtime, signed)
  await eraseApplicationsBy(storeOf(runtime), signed.address)
  if (erased) await eraseCopies(storeOf(runtime), erased.key)
  return { status: !erased || (await spread(runtime, erased)) ? 204 : 206 }
})
