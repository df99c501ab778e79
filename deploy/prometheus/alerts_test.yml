# promtool test rules alerts_test.yml. In each test, instance "bad" must fire and no other may.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: rounds stop in a running job
    interval: 1m
    input_series:
      - {series: 'skiff_job_state{instance="bad",state="running"}', values: 1x30}
      - {series: 'skiff_rounds_total{instance="bad"}', values: 0+10x10 100x20}
      - {series: 'skiff_job_state{instance="busy",state="running"}', values: 1x30}
      - {series: 'skiff_rounds_total{instance="busy"}', values: 0+1x30}
      - {series: 'skiff_job_state{instance="done",state="running"}', values: 0x30}
      - {series: 'skiff_rounds_total{instance="done"}', values: 100x30}
    alert_rule_test:
      - {eval_time: 17m, alertname: SkiffRunStalled}
      - eval_time: 21m
        alertname: SkiffRunStalled
        exp_alerts:
          - exp_labels: {instance: bad, state: running, severity: warning}
            exp_annotations:
              summary: bad has finished no round for 10 minutes
              description: skiff status names the workers that it waits for.

  - name: the residual stays flat while rounds go on
    interval: 1m
    input_series:
      - {series: 'skiff_job_state{instance="bad",state="running"}', values: 1x60}
      - {series: 'skiff_rounds_total{instance="bad"}', values: 0+10x60}
      - {series: 'skiff_relative_residual{instance="bad"}', values: 0.5x60}
      - {series: 'skiff_job_state{instance="slow",state="running"}', values: 1x60}
      - {series: 'skiff_rounds_total{instance="slow"}', values: 0+10x60}
      - {series: 'skiff_relative_residual{instance="slow"}', values: 1-0.001x60}
    alert_rule_test:
      - {eval_time: 25m, alertname: SkiffRunNotImproving}
      - eval_time: 45m
        alertname: SkiffRunNotImproving
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad runs rounds, but its residual has stopped falling
              description: Try --method auto, or a looser --tolerance.

  - name: a job diverges before the first scrape, and the alert outlasts its process
    interval: 1m
    input_series:
      - {series: 'skiff_jobs_total{instance="bad",status="diverged"}', values: _x5 1 stale}
      - {series: 'skiff_jobs_total{instance="good",status="diverged"}', values: 0x30}
    alert_rule_test:
      - {eval_time: 4m, alertname: SkiffRunDiverged}
      - eval_time: 12m
        alertname: SkiffRunDiverged
        exp_alerts:
          - exp_labels: {instance: bad, status: diverged, severity: critical}
            exp_annotations:
              summary: A job on bad diverged
              description: Its best model was kept. Use --step auto, or a smaller step.
      - {eval_time: 25m, alertname: SkiffRunDiverged}

  - name: a job fails on a coordinator that has long been up
    interval: 1m
    input_series:
      - {series: 'skiff_jobs_total{instance="bad",status="failed"}', values: 1x29 2x30}
      - {series: 'skiff_jobs_total{instance="good",status="failed"}', values: 1x60}
    alert_rule_test:
      - {eval_time: 25m, alertname: SkiffRunFailed}
      - {eval_time: 50m, alertname: SkiffRunFailed}
      - eval_time: 32m
        alertname: SkiffRunFailed
        exp_alerts:
          - exp_labels: {instance: bad, status: failed, severity: critical}
            exp_annotations:
              summary: A job on bad failed
              description: skiff status and summary.json give the reason.

  - name: one worker stays away and another comes straight back
    interval: 1m
    input_series:
      - {series: 'skiff_worker_up{instance="bad",worker="oslo"}', values: 1x4 0x5 1x5}
      - {series: 'skiff_worker_up{instance="bad",worker="lyon"}', values: 1x7 0 1x7}
    alert_rule_test:
      - {eval_time: 6m, alertname: SkiffWorkerMissing}
      - eval_time: 8m
        alertname: SkiffWorkerMissing
        exp_alerts:
          - exp_labels: {instance: bad, worker: oslo, severity: warning}
            exp_annotations:
              summary: oslo has been away from bad for 2 minutes
              description: It rejoins by itself once it runs and can reach the coordinator.
      - {eval_time: 12m, alertname: SkiffWorkerMissing}

  - name: some workers never come
    interval: 1m
    input_series:
      - {series: 'skiff_job_state{instance="bad",state="waiting"}', values: 1x15}
      - {series: 'skiff_workers_expected{instance="bad"}', values: 4x15}
      - {series: 'skiff_workers_connected{instance="bad"}', values: 2x15}
      - {series: 'skiff_job_state{instance="done",state="waiting"}', values: 0x15}
      - {series: 'skiff_workers_expected{instance="done"}', values: 4x15}
      - {series: 'skiff_workers_connected{instance="done"}', values: 0x15}
    alert_rule_test:
      - {eval_time: 9m, alertname: SkiffJobLacksWorkers}
      - eval_time: 11m
        alertname: SkiffJobLacksWorkers
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: A job on bad waits for 2 more workers
              description: The event log lists the workers that were refused, and why.

  - name: one coordinator dies in a job and another exits after it
    interval: 1m
    input_series:
      - {series: 'up{instance="bad"}', values: 1x4 0x20}
      - {series: 'skiff_job_state{instance="bad",state="running"}', values: 1x4 stale}
      - {series: 'up{instance="done"}', values: 1x4 0x20}
      - {series: 'skiff_job_state{instance="done",state="running"}', values: 1x3 0 stale}
    alert_rule_test:
      - {eval_time: 6m, alertname: SkiffCoordinatorDown}
      - eval_time: 20m
        alertname: SkiffCoordinatorDown
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations:
              summary: The coordinator bad is down
              description: The same command resumes its job from the last checkpoint.

  - name: certificates pass the mark of 14 days, which is 1209600 s
    interval: 1m
    input_series:
      - series: skiff_certificate_expiry_timestamp_seconds{instance="bad",role="coordinator"}
        values: 1210200x30
      - series: skiff_certificate_expiry_timestamp_seconds{instance="bad",role="worker",worker="oslo"}
        values: 1210200x30
      - series: skiff_certificate_expiry_timestamp_seconds{instance="bad",role="worker",worker="lyon"}
        values: 31536000x30
    alert_rule_test:
      - {eval_time: 10m, alertname: SkiffCertificateExpiring}
      - eval_time: 20m
        alertname: SkiffCertificateExpiring
        exp_alerts:
          - exp_labels: {instance: bad, role: coordinator, severity: warning}
            exp_annotations:
              summary: The certificate of bad has under 14 days left
              description: Renew it with skiff certs sign --renew or issue --renew, and replace the files in place.
          - exp_labels: {instance: bad, role: worker, worker: oslo, severity: warning}
            exp_annotations:
              summary: The certificate of oslo has under 14 days left
              description: Renew it with skiff certs sign --renew or issue --renew, and replace the files in place.
