import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { chromium } from 'playwright-core'
import { expect } from 'vitest'

const AXE = readFileSync('node_modules/axe-core/axe.min.js', 'utf8')
const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
]
export const HOSTILE = '<img src=x onerror=alert(1)>'

export const launchBrowser = () =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    args: QUIET,
  })

/** A page in a context of its own. A script's error, an alert, a breach of the policy and a foreign request go to `faults`. */
export async function openPage(browser, url, faults) {
  const context = await browser.newContext({
    viewport: { width: 1180, height: 800 },
    permissions: ['clipboard-read', 'clipboard-write'],
  })
  const page = await context.newPage()
  page.setDefaultTimeout(60_000)
  page.on('pageerror', error => faults.push(error.message))
  page.on(
    'console',
    message =>
      message.text().includes('Content Security Policy') && !url.endsWith('/docs') && faults.push(message.text()),
  )
  page.on(
    'response',
    response => /^(http:\/\/(127|localhost)|blob:|data:)/.test(response.url()) || faults.push(response.url()),
  )
  page.on('dialog', dialog => faults.push(dialog.message()))
  await page.goto(url)
  return page
}

export const press = (page, name) => page.getByRole('button', { name, exact: true }).first().click()
export const answer = (page, name) => page.getByRole('dialog').getByRole('button', { name }).click()
export const sees = (page, text) => page.getByText(text).first().waitFor()

export const overflow = page => page.evaluate('document.documentElement.scrollWidth - innerWidth')

/** Checks a screen with axe, wide and light, then narrow and dark. With SCREENSHOTS=1 it saves both in screenshots/. */
export async function review(page, name, text) {
  await page.getByText(text).first().waitFor()
  await page.evaluate(AXE)
  for (const [width, colorScheme] of [
    [390, 'dark'],
    [1180, 'light'],
  ]) {
    await page.setViewportSize({ width, height: 800 })
    await page.emulateMedia({ colorScheme })
    await expect.poll(() => overflow(page), { timeout: 10_000 }).toBe(0)
    const { violations } = await page.evaluate('axe.run()')
    expect(violations.map(({ id, nodes }) => `${name} ${width}: ${id} ${nodes[0].html}`)).toEqual([])
    if (process.env.SCREENSHOTS)
      await page.screenshot({
        path: `screenshots/${name}-${width}.png`,
        fullPage: !(await page.getByRole('dialog').count()),
      })
  }
}

export async function signIn(page, { accessToken, apiSecret }) {
  await page.getByLabel('Access token').focus()
  await page.keyboard.insertText(accessToken)
  await page.keyboard.press('Tab')
  await page.keyboard.insertText(apiSecret)
  await page.keyboard.press('Enter')
}
