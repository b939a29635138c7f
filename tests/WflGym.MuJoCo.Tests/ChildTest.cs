using System.Diagnostics;

namespace WflGym.Testing;

/// <summary>
/// Runs the present test again in a process of its own, for what is global or fatal. Its standard input stays open.
/// </summary>
internal static class ChildTest
{
    private const string Marker = "WFLGYM_CHILD_TEST";

    public static bool IsRunning => Environment.GetEnvironmentVariable(Marker) is not null;

    public static async Task<(int ExitCode, string Output)> RunAsync(
        string folder,
        params (string Name, string Value)[] variables
    )
    {
        var test = TestContext.Current;
        string method = $"{test.TestClass!.TestClassName}.{test.TestMethod!.MethodName}";
        var start = new ProcessStartInfo("dotnet", [typeof(ChildTest).Assembly.Location, "-method", method])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in variables.Append((Marker, folder)))
        {
            start.Environment[name] = value;
        }

        using var child = Process.Start(start)!;
        try
        {
            var streams = Task.WhenAll(child.StandardOutput.ReadToEndAsync(), child.StandardError.ReadToEndAsync());
            string[] output = await streams.Bounded();
            await child.WaitForExitAsync().Bounded();
            return (child.ExitCode, string.Concat(output));
        }
        finally
        {
            child.Kill();
        }
    }

    /// <summary>The test runner moves to its own folder at start-up.</summary>
    public static void EnterFolder() => Directory.SetCurrentDirectory(Environment.GetEnvironmentVariable(Marker)!);
}
