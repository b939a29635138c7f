using WflGym.Training;

namespace WflGym.Sweeps.Tests;

public sealed class SlurmTests
{
    private const string UsersTask = """
        import gymnasium

        def make(steps):
            return gymnasium.make("CartPole-v1", max_episode_steps=steps)
        """;

    [Fact]
    public async Task A_task_in_a_users_file_is_found_by_a_job_that_starts_in_another_folder()
    {
        using var slurm = new SlurmCluster();
        await slurm.StartAsync();
        string site = (await Tool.RunAsync(Repository.PathOf("eng/python-env.sh"), [])).Split('\n')[0];
        slurm.Variables["WFLGYM_PYTHON"] = "/usr/bin/python3";
        slurm.Variables["PYTHONPATH"] = $"{Repository.PathOf("clients/python/src")}:{site}";
        File.WriteAllText(Path.Combine(slurm.WorkingFolder, "task.py"), UsersTask);
        File.WriteAllText(Path.Combine(slurm.WorkingFolder, "s.toml"), "environment = 'gym:./task.py:make'");
        const string Sweep = "sweep s.toml --out sweep --seeds 1 --episodes 2 --env-set steps=3";
        const string OnSlurm = "--executor slurm --partition open --sbatch=--chdir=/ --wait";

        var (exitCode, text) = await slurm.WflGymAsync($"{Sweep} {OnSlurm}".Split(' '));

        Assert.True(exitCode == 0, text);
        var run = Assert.Single(SweepTests.EpisodesOf(Path.Combine(slurm.WorkingFolder, "sweep")));
        Assert.Equal([3, 3], run.Select(row => row.Steps));
    }

    [Fact]
    public async Task A_job_array_survives_a_killed_task_and_a_cancel_and_equals_the_local_sweep()
    {
        using var files = new TemporaryFolder();
        using var slurm = new SlurmCluster();
        await slurm.StartAsync();
        File.WriteAllText(files["s.toml"], Rig.Small + "checkpoint_seconds = 0.05\nseeds = 3\n");
        string folder = files["it's 100%j $HOME"];
        string[] sweep =
        [
            "sweep",
            files["s.toml"],
            "--set",
            "replay_capacity=64",
            "--env-set",
            "max_episode_steps=200",
        ];
        string[] submit = [.. sweep, "--out", folder, "--executor", "slurm", "--episodes", "10000000"];
        string[] runs =
        [
            .. Enumerable.Range(0, 3).Select(seed => Path.Combine(folder, "conditions", "default", $"seed-{seed}")),
        ];

        await ExpectAsync(1, "invalid partition", [.. submit, "--partition", "nowhere"]);
        string[] onOpenPartition = [.. submit, "--partition", "open", "--time", "7", "--account", "lab"];
        string submitted = await ExpectAsync(0, "with 3 task(s)", onOpenPartition);
        string id = submitted.Split("Submitted job ")[1].Split(' ')[0];
        await Rig.UntilEpisodeAsync(runs[0], 1);
        await Rig.UntilEpisodeAsync(runs[1], 1);
        Assert.Equal(
            "open 7:00 lab",
            (await slurm.RunAsync("squeue", "--noheader", "--format=%P %l %a", $"--jobs={id}_0")).Trim()
        );
        await ExpectAsync(0, "2 running", "sweep", "status", folder);
        await ExpectAsync(1, "Slurm still has 3 task(s)", submit);

        await slurm.KillAsync($"{id}_0");
        await Rig.UntilEpisodeAsync(runs[2], 1);
        await ExpectAsync(0, "Cancelled 2 task(s)", "sweep", "cancel", folder);
        await slurm.UntilIdleAsync();
        await ExpectAsync(
            0,
            "0 finished, 3 started, 0 waiting, 0 failed\nSlurm tasks: none",
            "sweep",
            "status",
            folder
        );

        // A cancelled task saves and writes its page; a killed one has no time to.
        Assert.Equal([false, true, true], runs.Select(run => File.Exists(new RunFolder(run).ReportPath)));
        string episodes = $"{runs.Max(run => new CheckpointStore(run).ReadIndex()!.Episode) + 5}";
        string[] resume = ["sweep", "resume", folder, "--episodes", episodes, "--executor", "slurm"];
        await ExpectAsync(0, "All 3 runs are finished", [.. resume, "--partition", "open", "--wait"]);
        await ExpectAsync(0, "All 3 runs are finished", [.. sweep, "--out", files["local"], "--episodes", episodes]);

        Assert.Equal(SweepTests.EpisodesOf(files["local"]), SweepTests.EpisodesOf(folder));
        Assert.Equal(
            File.ReadAllText(files["local/report.html"]),
            File.ReadAllText(Path.Combine(folder, "report.html"))
        );
        Assert.Equal(6, Directory.GetFiles(Path.Combine(folder, "slurm"), "*.log").Length);

        async Task<string> ExpectAsync(int exitCode, string message, params string[] arguments)
        {
            var (code, text) = await slurm.WflGymAsync(arguments);
            Assert.True(
                code == exitCode && text.Contains(message, StringComparison.OrdinalIgnoreCase),
                $"Expected {exitCode} and '{message}', but got {code}: {text}"
            );
            return text;
        }
    }
}
