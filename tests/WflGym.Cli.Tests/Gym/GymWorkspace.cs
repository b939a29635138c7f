using System.Globalization;

namespace WflGym.Cli.Tests.Gym;

/// <summary>A user's folder with tasks.py in it, and a Python that has the real package and Gymnasium.</summary>
internal sealed class GymWorkspace : IDisposable
{
    private static readonly Lazy<Task<string>> GymnasiumSite = new(FindGymnasiumAsync);

    private readonly TemporaryFolder _folder = new();

    private GymWorkspace(string site)
    {
        File.Copy(Repository.PathOf("tests/WflGym.Cli.Tests/Gym/tasks.py"), this["tasks.py"]);
        Variables = new Dictionary<string, string>
        {
            ["WFLGYM_PYTHON"] = "/usr/bin/python3",
            ["PYTHONPATH"] = $"{Repository.PathOf("clients/python/src")}:{site}",
        };
    }

    public Dictionary<string, string> Variables { get; }

    public string this[string name] => _folder[name];

    public static async Task<GymWorkspace> CreateAsync() => new(await GymnasiumSite.Value);

    /// <summary>A zombie has ended, whether or not anyone has collected it.</summary>
    public static bool IsRunning(int processId)
    {
        try
        {
            return !File.ReadAllText(Invariant($"/proc/{processId}/stat")).Contains(") Z ", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }

    /// <summary>Starts the tool in a process group of its own, as a terminal does. Spaces part arguments.</summary>
    public CliProcess Start(string arguments, string folder = ".") =>
        new([CliProcess.Executable, .. arguments.Split(' ')], Variables, this[folder], program: "setsid");

    public async Task<(int ExitCode, string Output, string Error)> RunAsync(string arguments, string folder = ".")
    {
        using var tool = Start(arguments, folder);
        return (await tool.WaitForExitAsync(), tool.Output, tool.Error);
    }

    public async Task<string> SucceedAsync(string arguments, string folder = ".")
    {
        var (exitCode, output, error) = await RunAsync(arguments, folder);
        Assert.True(exitCode == 0, output + error);
        return output;
    }

    /// <summary>Waits for a file that an environment of tasks.py writes, and returns its text.</summary>
    public async Task<string> NoteAsync(string name)
    {
        await BoundedWait.Until(() => File.Exists(this[name]));
        return File.ReadAllText(this[name]);
    }

    public async Task<int> ProcessIdAsync(string note) =>
        int.Parse(await NoteAsync(note), CultureInfo.InvariantCulture);

    public void Dispose() => _folder.Dispose();

    private static async Task<string> FindGymnasiumAsync()
    {
        using var script = new CliProcess([], program: Repository.PathOf("eng/python-env.sh"));
        Assert.True(await script.WaitForExitAsync() == 0, script.Error);
        return script.Output.Trim();
    }
}
