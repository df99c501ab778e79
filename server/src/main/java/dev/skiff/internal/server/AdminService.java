package dev.skiff.internal.server;

import dev.skiff.SkiffException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.store.KnownSites;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.internal.store.StudyFolder;
import dev.skiff.v1.AdminGrpc;
import dev.skiff.v1.CancelRequest;
import dev.skiff.v1.CancelResponse;
import dev.skiff.v1.FetchRequest;
import dev.skiff.v1.FetchResponse;
import dev.skiff.v1.Job;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StatusRequest;
import dev.skiff.v1.StatusResponse;
import dev.skiff.v1.SubmitRequest;
import dev.skiff.v1.SubmitResponse;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.util.List;
import java.util.TreeSet;
import java.util.function.Supplier;

/** The RPCs of admins and analysts. Every call runs on the coordinator's network thread. */
final class AdminService extends AdminGrpc.AdminImplBase {
  private final Scheduler scheduler;
  private final JobQueue queue;
  private final int defaultWorkers;
  private final KnownSites known;
  private final Supplier<String> refusedReload;

  /** A job that names no number of workers gets the default, or if that is 0, those connected. */
  AdminService(
      Scheduler scheduler, int defaultWorkers, KnownSites known, Supplier<String> refusedReload) {
    this.known = known;
    this.refusedReload = refusedReload;
    this.scheduler = scheduler;
    this.defaultWorkers = defaultWorkers;
    queue = scheduler.queue;
  }

  @Override
  public void submit(SubmitRequest request, StreamObserver<SubmitResponse> response) {
    answer(response, () -> SubmitResponse.newBuilder().setId(enqueue(request)).build());
  }

  private long enqueue(SubmitRequest request) {
    if (!queue.standing()) {
      throw error(
          Status.FAILED_PRECONDITION, "this coordinator was started for one job of its own");
    }
    if (queue.open().size() > JobQueue.MAX_WAITING) {
      String why = JobQueue.MAX_WAITING + " jobs are waiting; cancel some, or try later";
      throw error(Status.RESOURCE_EXHAUSTED, why);
    }
    try {
      List<JobSpec> jobs =
          request.hasStudy()
              ? StudyMessages.jobs(request.getStudy())
              : List.of(job(request.getJob()));
      return scheduler.submit(Order.of(request, jobs, Caller.current().name()));
    } catch (SkiffException e) {
      throw error(Status.INVALID_ARGUMENT, String.valueOf(e.getMessage()));
    } catch (IOException e) {
      throw error(Status.INTERNAL, "the coordinator cannot store the job: " + FileErrors.why(e));
    }
  }

  private JobSpec job(Job message) {
    JobSpec job = JobMessages.fromProto(message);
    if (job.workers() == 0) {
      job =
          job.withWorkers(defaultWorkers > 0 ? defaultWorkers : scheduler.registry.names().size());
    }
    if (job.workers() == 0) {
      throw error(Status.INVALID_ARGUMENT, "no worker is connected, so the job needs --workers");
    }
    job.check();
    return job;
  }

  @Override
  public void status(StatusRequest request, StreamObserver<StatusResponse> response) {
    answer(response, () -> describe(request));
  }

  private StatusResponse describe(StatusRequest request) {
    long id = request.getId();
    // With their analyses, a long list of studies would not fit a message.
    List<JobStatus> jobs =
        id != 0
            ? List.of(find(id))
            : queue.latestIds(Caller.current()::maySee).stream()
                .map(listed -> find(listed).toBuilder().clearAnalyses().build())
                .toList();
    StatusResponse.Builder status =
        StatusResponse.newBuilder()
            .addAllJobs(jobs)
            .addAllWorkers(new TreeSet<>(scheduler.registry.names()))
            .addAllAbsentWorkers(known.absent(scheduler.registry.names()))
            .setRefusedReload(refusedReload.get());
    if (request.getWithPrintout() && id != 0 && !queue.open().containsKey(id)) {
      String analysis = request.getAnalysis();
      Printouts.read(
              StudyMessages.isAnalysisName(analysis)
                  ? queue.studyFolder(id).analysis(analysis)
                  : queue.folder(id))
          .ifPresent(status::setPrintout);
    }
    return status.build();
  }

  @Override
  public void cancel(CancelRequest request, StreamObserver<CancelResponse> response) {
    answer(
        response,
        () -> {
          JobStatus job = find(request.getId());
          if (!queue.open().containsKey(job.getId())) {
            throw wrongState(job, "has already ended as ");
          }
          scheduler.cancel(job.getId(), Caller.current().name());
          return CancelResponse.getDefaultInstance();
        });
  }

  @Override
  public void fetch(FetchRequest request, StreamObserver<FetchResponse> response) {
    try {
      JobStatus job = find(request.getId());
      if (queue.open().containsKey(job.getId())) {
        throw wrongState(job, "has no result yet: it is ");
      }
      var call = (ServerCallStreamObserver<FetchResponse>) response;
      if (job.getMethod().equals(StudyMessages.STUDY)) {
        new ResultDownload(queue.studyFolder(job.getId()).path(), StudyFolder.results(job), call)
            .start();
      } else {
        new ResultDownload(queue.folder(job.getId()).path(), RunFolder.ALL_RESULTS, call).start();
      }
    } catch (StatusRuntimeException e) {
      response.onError(e);
    }
  }

  private JobStatus find(long id) {
    JobStatus status = scheduler.status(id);
    if (status == null || !Caller.current().maySee(status)) {
      throw error(Status.NOT_FOUND, "there is no job " + id);
    }
    return status;
  }

  private static StatusRuntimeException wrongState(JobStatus job, String complaint) {
    return error(
        Status.FAILED_PRECONDITION, "job " + job.getId() + " " + complaint + job.getState());
  }

  private static StatusRuntimeException error(Status status, String why) {
    return status.withDescription(why).asRuntimeException();
  }

  private static <T> void answer(StreamObserver<T> response, Supplier<T> work) {
    try {
      response.onNext(work.get());
      response.onCompleted();
    } catch (StatusRuntimeException e) {
      response.onError(e);
    }
  }
}
