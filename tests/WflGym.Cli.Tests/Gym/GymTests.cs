using System.Text.Json;

namespace WflGym.Cli.Tests.Gym;

public sealed class GymTests
{
    [Fact]
    public async Task A_files_class_trains_and_is_evaluated_from_another_folder_with_its_prints_kept_out_of_the_JSON()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        await workspace.SucceedAsync("train gym:./tasks.py:Walk --episodes 2 --out run");
        Assert.False(GymWorkspace.IsRunning(await workspace.ProcessIdAsync("host")));
        Assert.True(File.Exists(workspace["closed"]));

        var (exitCode, output, error) = await workspace.RunAsync("eval . --episodes 1 --json", folder: "run");

        Assert.True(exitCode == 0, error);
        Assert.Contains("a walk begins", error, StringComparison.Ordinal);
        using var results = JsonDocument.Parse(output);
        Assert.Equal($"gym:{workspace["tasks.py"]}:Walk", results.RootElement.GetProperty("environment").GetString());
    }

    [Theory]
    [InlineData("Walk", "agent: wfl-q.")]
    [InlineData("WalkForThePapersAgent", "agent: wfl.")]
    public async Task The_agent_is_wfl_q_unless_the_environment_prefers_another(string task, string expected)
    {
        using var workspace = await GymWorkspace.CreateAsync();

        string output = await workspace.SucceedAsync($"train gym:./tasks.py:{task} --episodes 1 --out run");

        Assert.Contains(expected, output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Options_reach_the_constructor_with_their_types_and_the_users_credentials_stay_theirs()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        workspace.Variables["WFLGYM_TOKEN"] = "for-the-robot";
        workspace.Variables["WFLGYM_TLS_CA"] = "absent.pem";
        string[] options =
        [
            "size=3",
            "Mass=2.0",
            "far=inf",
            "slippery=False",
            "goal=None",
            "name=$(é)'",
            """rows=["SF",[1,0.5]]""",
            "weights.up=true",
        ];

        await workspace.SucceedAsync("list gym:tasks:echo --env-set " + string.Join(" --env-set ", options));

        Assert.Equal(
            "[('Mass', 2.0), ('far', inf), ('goal', None), ('name', \"$(é)'\"), ('rows', ['SF', [1, 0.5]]), "
                + "('size', 3), ('slippery', False), ('weights', {'up': True})]",
            await workspace.NoteAsync("given")
        );
        Assert.Equal("for-the-robot", await workspace.NoteAsync("token"));
    }

    [Fact]
    public async Task Parallel_runs_of_an_environment_with_global_state_give_what_a_run_gives_alone()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        const string Sweep = """
            environment = "gym:./tasks.py:Walk"
            episodes = 8
            seeds = 2
            """;
        File.WriteAllText(workspace["sweep.toml"], Sweep);

        await workspace.SucceedAsync("sweep sweep.toml --out sweep --workers 2");
        await workspace.SucceedAsync("train gym:./tasks.py:Walk --episodes 8 --seed 1 --out alone");

        Assert.Equal(Returns("alone"), Returns("sweep/conditions/default/seed-1"));
        Assert.NotEqual(Returns("alone"), Returns("sweep/conditions/default/seed-0"));

        string[] Returns(string run) =>
            [.. File.ReadLines(workspace[$"{run}/episodes.csv"]).Select(row => row.Split(',')[3])];
    }

    [Fact]
    public async Task An_error_in_the_users_code_shows_their_traceback_before_the_tools_message()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        var (exitCode, _, error) = await workspace.RunAsync("train gym:./tasks.py:Walk --env-set fault=divide");

        Assert.Equal(1, exitCode);
        Assert.Matches("""(?s)tasks\.py", line \d+, in divide.*\nerror: [^\n]*ZeroDivisionError""", error);
    }

    [Theory]
    [InlineData("gym:CartPol-v1", "CartPole-v1")]
    [InlineData("gym:./absent.py:Walk", "absent.py")]
    [InlineData("gym:--version", "Expected an id after 'gym:'")]
    public async Task A_wrong_id_gets_one_line(string id, string expected)
    {
        using var workspace = await GymWorkspace.CreateAsync();
        var (exitCode, _, error) = await workspace.RunAsync($"list {id}");

        Assert.Equal(2, exitCode);
        Assert.Contains(expected, Assert.Single(error.Trim().Split('\n')), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_Python_without_the_package_gets_a_command_that_names_a_whole_copy_of_it()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        string[] arguments = ["-m", "venv", "--without-pip", workspace["venv"]];
        using var venv = new CliProcess(arguments, program: "/usr/bin/python3");
        Assert.Equal(0, await venv.WaitForExitAsync());
        workspace.Variables["PATH"] = $"{workspace["venv/bin"]}:/usr/bin";
        workspace.Variables["PYTHONPATH"] = "";
        workspace.Variables.Remove("WFLGYM_PYTHON");

        var (exitCode, _, error) = await workspace.RunAsync("train gym:CartPole-v1");

        string package = Path.Join(Path.GetDirectoryName(CliProcess.Executable), "python/package");
        Assert.Equal(1, exitCode);
        Assert.Contains($"`{workspace["venv/bin/python3"]} -m pip install ", error, StringComparison.Ordinal);
        Assert.Contains(package, error, StringComparison.Ordinal);
        Assert.True(File.Exists(Path.Join(package, "pyproject.toml")));
        Assert.Subset(Modules(package), Modules(Repository.PathOf("clients/python")));

        static HashSet<string> Modules(string root)
        {
            string[] files = Directory.GetFiles(Path.Join(root, "src"), "*.py", SearchOption.AllDirectories);
            return [.. files.Select(file => Path.GetRelativePath(root, file))];
        }
    }

    [Fact]
    public async Task A_Python_with_an_older_package_hosts_with_the_tools_own()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        Directory.CreateDirectory(workspace["old/wflgym"]);
        File.WriteAllText(workspace["old/wflgym/__init__.py"], "");
        workspace.Variables["PYTHONPATH"] = $"{workspace["old"]}:{workspace.Variables["PYTHONPATH"]}";

        Assert.Contains("Discrete(2)", await workspace.SucceedAsync("list gym:CartPole-v1"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task List_and_doctor_know_Gymnasiums_environments()
    {
        using var workspace = await GymWorkspace.CreateAsync();
        Assert.Contains("gym:CartPole-v1", (await workspace.SucceedAsync("list gym:")).Split('\n'));

        string report = await workspace.SucceedAsync("doctor gym:CartPole-v1");
        Assert.Matches("ok +Python +/usr/bin/python3 has wflgym", report);
        Assert.Matches("ok +environment +gym:CartPole-v1", report);
    }
}
