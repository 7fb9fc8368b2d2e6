import xrpl from 'xrpl'
import { sha256 } from '../../layer/protocol/bytes.js'

/** The same at every start, so that a second start finds its customers again. Anyone can work these keys out. */
export const demoWallet = (name: string): xrpl.Wallet =>
  xrpl.Wallet.fromEntropy(sha256(`saaap demo ${name}`).slice(0, 16))
