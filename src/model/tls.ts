/** PEM texts, under the names that `tls.connect` has for them. Without `ca`, Node's own authorities are trusted. */
export interface TlsSettings {
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
}
