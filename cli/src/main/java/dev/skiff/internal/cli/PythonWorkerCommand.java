package dev.skiff.internal.cli;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.custom.NetworkSource;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "python-worker",
    hidden = true,
    header = "Serve one job with the network of the Python program that runs this command.",
    sortOptions = false)
final class PythonWorkerCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Option(names = "--shared-memory", hidden = true)
  Path memory = Path.of("");

  @Mixin WorkerOptions worker;

  @Override
  public Integer call() throws IOException, InterruptedException {
    BadInputException.check(PythonHost.present(), "only skiff.torch.serve runs this command");
    BadInputException.check(
        worker.modelOut == null, "the weights end up in the model, so leave out --model-out");
    ClientSettings settings = worker.settings(main);
    settings.wantsModel = true;
    settings.parametersOnly = true;
    PythonNetwork network = new PythonNetwork(main.terminal, memory);
    return worker.serve(
        main,
        settings,
        new NetworkSource(network, null),
        client -> {
          var finish = client.await();
          if (!finish.getParameters().isEmpty()) {
            network.keep(
                Floats.unpack(
                    finish.getParameters().toByteArray(), Tensor.dimension(network.tensors())));
          }
          main.terminal.tell(Map.of("status", finish.getStatus(), "reason", finish.getReason()));
          return ExitStatus.of(finish.getStatus());
        });
  }
}
