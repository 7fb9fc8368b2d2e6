import { join } from 'node:path'
import { bundle } from '../lib/build/bundle.js'
import { addCommonJs } from '../lib/build/commonjs.js'
import { PACKAGE_ROOT } from '../lib/stack/assets.js'

await bundle()
addCommonJs(join(PACKAGE_ROOT, 'dist'), ['lib/client/index.js', 'lib/stack/index.js'])
