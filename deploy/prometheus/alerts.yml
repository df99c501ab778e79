groups:
  - name: skiff
    rules:
      - alert: SkiffRunStalled
        expr: |
          skiff_job_state{state="running"} == 1
          and on (job, instance) changes(skiff_rounds_total[5m]) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has finished no round for 10 minutes"
          description: skiff status names the workers that it waits for.

      - alert: SkiffRunNotImproving
        expr: |
          min_over_time(skiff_relative_residual[15m])
            >= min_over_time(skiff_relative_residual[15m] offset 15m)
          and on (job, instance) min_over_time(skiff_job_state{state="running"}[30m]) == 1
          and on (job, instance) changes(skiff_rounds_total[5m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs rounds, but its residual has stopped falling"
          description: Try --method auto, or a looser --tolerance.

      # The second line is for a job that ended before the first scrape, which increase() misses.
      - alert: SkiffRunDiverged
        expr: |
          increase(skiff_jobs_total{status="diverged"}[15m]) > 0
          or max_over_time(skiff_jobs_total{status="diverged"}[15m]) > 0
            unless skiff_jobs_total{status="diverged"} offset 15m
        labels: {severity: critical}
        annotations:
          summary: "A job on {{ $labels.instance }} diverged"
          description: Its best model was kept. Use --step auto, or a smaller step.

      - alert: SkiffRunFailed
        expr: |
          increase(skiff_jobs_total{status="failed"}[15m]) > 0
          or max_over_time(skiff_jobs_total{status="failed"}[15m]) > 0
            unless skiff_jobs_total{status="failed"} offset 15m
        labels: {severity: critical}
        annotations:
          summary: "A job on {{ $labels.instance }} failed"
          description: skiff status and summary.json give the reason.

      - alert: SkiffWorkerMissing
        expr: skiff_worker_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.worker }} has been away from {{ $labels.instance }} for 2 minutes"
          description: It rejoins by itself once it runs and can reach the coordinator.

      - alert: SkiffJobLacksWorkers
        expr: |
          skiff_workers_expected - skiff_workers_connected > 0
          and on (job, instance) skiff_job_state{state="waiting"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A job on {{ $labels.instance }} waits for {{ $value }} more workers"
          description: The event log lists the workers that were refused, and why.

      # A coordinator that exits after its job was last seen in a final state, and raises nothing.
      - alert: SkiffCoordinatorDown
        expr: |
          up == 0
          and on (job, instance) last_over_time(skiff_job_state{state=~"idle|waiting|running"}[1d]) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The coordinator {{ $labels.instance }} is down"
          description: The same command resumes its job from the last checkpoint.

      - alert: SkiffCertificateExpiring
        expr: skiff_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ or $labels.worker $labels.instance }} has under 14 days left"
          description: Renew it with skiff certs sign --renew or issue --renew, and replace the files in place.
