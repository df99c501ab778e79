package dev.skiff.internal.cli;

import dev.skiff.v1.CancelRequest;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "cancel",
    header = "End a queued or running job. A running one keeps its best model.",
    customSynopsis = "skiff cancel --coordinator HOST:PORT JOB [FLAGS]%n",
    sortOptions = false)
final class CancelCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Parameters(paramLabel = "JOB", description = "The job's number.")
  long id;

  @Mixin AdminOptions admin;

  @Override
  public Integer call() {
    admin.call(stub -> stub.cancel(CancelRequest.newBuilder().setId(id).build()));
    main.terminal.print("job " + id + " is cancelled");
    return ExitStatus.DONE;
  }
}
