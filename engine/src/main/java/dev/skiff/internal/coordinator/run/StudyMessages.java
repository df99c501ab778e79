package dev.skiff.internal.coordinator.run;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.Job;
import dev.skiff.v1.StudyFile;
import dev.skiff.v1.SubmitRequest;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** The wire form of a study. */
public final class StudyMessages {
  /** The method of a study in a status, and the flag that makes an older coordinator refuse it. */
  public static final String STUDY = "study";

  /** An officer must be able to read them all. */
  private static final int MOST_ANALYSES = 100;

  /** The title is in every status of the study. */
  private static final int LONGEST_TITLE = 200;

  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9](?:[\\w -]{0,62}[\\w-])?");

  private StudyMessages() {}

  /** Whether an analysis can have this name, which is then safe as that of a folder. */
  public static boolean isAnalysisName(String name) {
    return NAME.matcher(name).matches();
  }

  /** The request that submits a study, still unsigned. */
  public static SubmitRequest request(StudyFile study) {
    return SubmitRequest.newBuilder()
        .setJob(Job.newBuilder().putMethodFlags(STUDY, "").setWorkers(1))
        .setStudy(study)
        .build();
  }

  /** The job of each analysis; a {@link BadInputException} if any, or the study, is not valid. */
  public static List<JobSpec> jobs(StudyFile study) {
    check(
        study.getTextBytes().size() <= Submissions.LONGEST_STUDY,
        "a study file may have at most " + Submissions.LONGEST_STUDY + " bytes");
    check(
        study.getAnalysesCount() >= 1 && study.getAnalysesCount() <= MOST_ANALYSES,
        "a study needs from 1 to " + MOST_ANALYSES + " [[analysis]] tables");
    check(
        !study.getTitle().isBlank() && study.getTitle().length() <= LONGEST_TITLE,
        "a study needs a title of 1 to " + LONGEST_TITLE + " characters");
    Set<String> folders = new HashSet<>();
    List<JobSpec> jobs = new ArrayList<>();
    for (StudyFile.Part part : study.getAnalysesList()) {
      String name = Spelling.quote(part.getName());
      check(
          isAnalysisName(part.getName()),
          "the analysis "
              + name
              + " cannot name a folder; use 1 to 64 plain letters, digits, spaces, - or _, and begin with a letter or a digit");
      check(
          folders.add(part.getName().toLowerCase(Locale.ROOT)),
          "two analyses have the name " + name + "; rename one");
      JobSpec job = JobMessages.fromProto(part.getJob());
      check(
          !job.data().isPrivate(),
          "the analysis "
              + name
              + " has dp-epsilon, and a study is exact; run it as a job of its own, which needs a budget and no approval");
      job.check();
      jobs.add(job);
      check(
          !job.sites().isEmpty()
              && job.sites().equals(jobs.get(0).sites())
              && job.minWorkers() == 0,
          "every analysis of a study needs all of its sites");
    }
    return List.copyOf(jobs);
  }
}
