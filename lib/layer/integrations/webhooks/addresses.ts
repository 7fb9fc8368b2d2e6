import { BlockList, isIP } from 'node:net'

function listOf(subnets: string[]): BlockList {
  const list = new BlockList()
  for (const [network = '', prefix] of subnets.map(subnet => subnet.split('/')))
    list.addSubnet(network, Number(prefix), isIP(network) === 6 ? 'ipv6' : 'ipv4')
  return list
}

const LOOPBACK = listOf(['127.0.0.0/8', '::1/128'])
const SPECIAL_V4 = listOf([
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '224.0.0.0/3',
])
/** Of IPv6, only global addresses pass, and none that wraps an IPv4 one. */
const GLOBAL_V6 = listOf(['2000::/3'])
const TUNNELS_V6 = listOf(['2001::/32', '2002::/16'])

export function isAllowedAddress(address: string, allowsLoopback: boolean): boolean {
  const family = isIP(address) === 6 ? 'ipv6' : 'ipv4'
  if (!isIP(address)) return false
  if (LOOPBACK.check(address, family)) return allowsLoopback
  return family === 'ipv4'
    ? !SPECIAL_V4.check(address)
    : GLOBAL_V6.check(address, family) && !TUNNELS_V6.check(address, family)
}

/** What is wrong with an endpoint's URL, as far as that shows without looking its host up. */
export function objectionToUrl(text: string, allowsLoopback: boolean): string | undefined {
  if (!URL.canParse(text)) return 'must be a URL'
  const { protocol, hostname, username, password } = new URL(text)
  const host = /(^|\.)localhost\.?$/.test(hostname) ? '127.0.0.1' : hostname.replace(/^\[|\]$/g, '')
  if (isIP(host) && !isAllowedAddress(host, allowsLoopback))
    return 'must not be a private, loopback or link-local address'
  if (protocol !== 'https:' && !(protocol === 'http:' && isIP(host) && !isAllowedAddress(host, false)))
    return 'must start with https://'
  return username || password ? 'must not hold a user name or a password' : undefined
}
