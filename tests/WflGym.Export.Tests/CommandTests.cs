using PureHDF;

namespace WflGym.Export.Tests;

public sealed class CommandTests : IDisposable
{
    private static readonly string Samples = Repository.PathOf("tests/WflGym.Testing.Runs/Fixtures");

    private readonly TemporaryFolder _files = new();

    private string Model => _files["models/policy.onnx"];

    public void Dispose() => _files.Dispose();

    [Theory]
    [InlineData("run-format-1", false)]
    [InlineData("run-format-2", false)]
    [InlineData("run-format-2", true)]
    public async Task The_model_chooses_the_actions_that_eval_plays(string sample, bool best)
    {
        string run = Path.Combine(Samples, sample);
        string[] which = best ? ["--best"] : [];
        await SucceedAsync(["eval", run, "--episodes", "1", "--record", _files["played"], .. which]);

        await SucceedAsync(["export", run, "--out", Model, .. which]);

        using var played = H5File.OpenRead(_files["played/data/main_data.hdf5"]);
        float[] observations = played.Dataset("episode_0/observations").Read<float[]>();
        float[] actions = played.Dataset("episode_0/actions").Read<float[]>();
        using var runtime = new Runtime(await File.ReadAllBytesAsync(Model));
        var chosen = runtime.Act(new SpaceValue(NdArray.Of<float>(observations.AsSpan(..^3), [actions.Length, 3])));
        Assert.Equal(actions, chosen.Array.AsSpan<float>().ToArray(), (a, b) => Math.Abs(a - b) <= 1e-5);
    }

    [Fact]
    public async Task An_old_file_needs_its_environment()
    {
        string run = Path.Combine(Samples, "run-format-1");
        string file = Directory.GetFiles(run, "*.safetensors").Single();

        var refused = await CliProcess.RunAsync("export", file, "--out", Model);
        await SucceedAsync(["export", file, "--out", Model, "--env", "Pendulum-v0"]);

        Assert.Equal(2, refused.ExitCode);
        Assert.Contains("Add --env ENV", refused.Error);
        using var runtime = new Runtime(await File.ReadAllBytesAsync(Model));
        Assert.Equal([-1, 3], runtime.Session.InputMetadata["observation"].Dimensions);
    }

    [Fact]
    public async Task A_slip_cannot_replace_the_checkpoint()
    {
        string file = _files["agent.safetensors"];
        await File.WriteAllTextAsync(file, "precious");

        var (exitCode, _, error) = await CliProcess.RunAsync("export", file, "--out", file);

        Assert.Equal(2, exitCode);
        Assert.Contains("ends in .onnx", error);
        Assert.Equal("precious", await File.ReadAllTextAsync(file));
    }

    [Fact]
    public void The_tool_ships_no_runtime()
    {
        string folder = Path.GetDirectoryName(CliProcess.Executable)!;

        var names = Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Select(Path.GetFileName).ToList();

        Assert.Contains("WflGym.Agents.dll", names);
        Assert.DoesNotContain(names, name => name!.Contains("onnx", StringComparison.OrdinalIgnoreCase));
    }

    private static async Task SucceedAsync(string[] arguments)
    {
        var (exitCode, _, error) = await CliProcess.RunAsync(arguments);
        Assert.True(exitCode == 0, error);
    }
}
