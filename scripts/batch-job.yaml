# Solves a directory of problems as a Kubernetes Indexed Job (Kubernetes 1.33 or later):
#
#     kubectl apply -f scripts/batch-job.yaml
#
# Name an image that has sparselcp on its PATH, and a ReadWriteMany claim that holds
# the problems. Each pod takes its shard from its index, and its cores and memory
# from its limits. When the Job is complete, `sparselcp batch --gather --out
# /data/answers` writes the summary and tells whether every problem was solved.
apiVersion: batch/v1
kind: Job
metadata:
  name: sparselcp
spec:
  completionMode: Indexed
  completions: 8 # the same as --shards
  parallelism: 8
  # A shard that keeps failing does not use up the retries of the others.
  backoffLimitPerIndex: 3
  podFailurePolicy:
    rules:
      # A pod that is evicted or preempted carries on from its finished answers.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # Bad usage would fail in the same way again.
      - action: FailIndex
        onExitCodes:
          operator: In
          values: [2]
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: sparselcp
          image: registry.example.com/sparselcp
          command: ["sparselcp", "batch", "/data/problems", "--out", "/data/answers", "--shards", "8", "--allow-unsolved", "--time-limit", "10m"]
          resources:
            limits:
              cpu: "4"
              memory: 8Gi
          volumeMounts:
            - name: data
              mountPath: /data
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: sparselcp-data
