// What the path of a container's log says about it. Kubernetes allows no `_` in the names.
const PATHS = [
  /\/(?<namespace>[a-z\d-]+)_(?<pod>[a-z\d.-]+)_[\da-f-]+\/(?<container>[a-z\d-]+)\/\d+\.log[^/]*$/,
  /(?:^|\/)(?<pod>[a-z\d.-]+)_(?<namespace>[a-z\d-]+)_(?<container>[a-z\d-]+)-[\da-f]{64}\.log[^/]*$/,
];

export const KUBELET_FIELDS = ['namespace', 'pod', 'container'];

/** For a file below `/var/log/pods`, or its link in `/var/log/containers`. Empty for any other file. */
export function kubeletFields(file = ''): Record<string, string> {
  const path = `/${file.replaceAll('\\', '/')}`;
  const { namespace, pod, container } = PATHS.map((pattern) => pattern.exec(path)?.groups).find(Boolean) ?? {};
  return namespace && pod && container ? { namespace, pod, container } : {};
}
