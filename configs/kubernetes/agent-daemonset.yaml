# An agent on each node. Build the image from ../docker/agent.Dockerfile, and push it to your registry. Put its name,
# your collector's address and your pods' paths below. Then, with an ingest key in the file agent.key:
#   kubectl create namespace nginxpulse
#   kubectl label namespace nginxpulse pod-security.kubernetes.io/enforce=privileged      (hostPath needs this)
#   kubectl -n nginxpulse create secret generic nginxpulse-agent --from-file=access-key=agent.key
#   kubectl apply -f agent-daemonset.yaml
# After a change of the config or the key: kubectl -n nginxpulse rollout restart daemonset/nginxpulse-agent
# docs/containers.md shows how the collector lists the source.
apiVersion: v1
kind: ConfigMap
metadata:
  name: nginxpulse-agent
  namespace: nginxpulse
data:
  agent.json: |
    {
      "server": "https://logs.example.com",
      "accessKeyFile": "/etc/nginxpulse-key/access-key",
      "name": "${NODE_NAME}",
      "routes": [
        { "websiteID": "main", "sourceID": "ingress", "paths": ["/var/log/pods/ingress-nginx_*/controller/*.log"] }
      ]
    }
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: nginxpulse-agent
  namespace: nginxpulse
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: nginxpulse-agent }
  template:
    metadata:
      labels: { app.kubernetes.io/name: nginxpulse-agent }
    spec:
      # The agent never asks the API server for anything.
      automountServiceAccountToken: false
      # A node with a taint has logs too.
      tolerations:
        - operator: Exists
      containers:
        - name: agent
          image: registry.example.com/nginxpulse-agent:latest
          env:
            - name: NODE_NAME
              valueFrom:
                fieldRef: { fieldPath: spec.nodeName }
          resources:
            requests: { cpu: 20m, memory: 128Mi }
          securityContext:
            # Root owns the pods' logs and the state folder. As their owner, the agent needs no capability.
            runAsUser: 0
            runAsGroup: 0
            capabilities: { drop: [ALL] }
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            - { name: config, mountPath: /etc/nginxpulse, readOnly: true }
            - { name: key, mountPath: /etc/nginxpulse-key, readOnly: true }
            # Where Docker is the runtime, these files are links: mount /var/lib/docker/containers too.
            - { name: logs, mountPath: /var/log/pods, readOnly: true }
            - { name: state, mountPath: /var/lib/nginxpulse-agent }
      volumes:
        - name: config
          configMap: { name: nginxpulse-agent }
        - name: key
          secret: { secretName: nginxpulse-agent }
        - name: logs
          hostPath: { path: /var/log/pods, type: Directory }
        # A new pod goes on where the last one stopped. A packaged agent on the node has a folder of another name.
        - name: state
          hostPath: { path: /var/lib/nginxpulse-agent-pod, type: DirectoryOrCreate }
