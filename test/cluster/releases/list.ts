/** The full hash of each release's commit. Add a line for each new release, and never remove one. */
export const RELEASES = {
  "0.1.0": "721110efcfaf43e8ea98385fc298ed26a63d11a3",
};
