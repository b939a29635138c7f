using System.Diagnostics;

namespace WflGym.Testing.Runs;

/// <summary>Another program, run to its end.</summary>
internal static class Tool
{
    public static async Task<(int ExitCode, string Output)> TryAsync(
        string program,
        IEnumerable<string> arguments,
        byte[]? input = null,
        string? slurmConfiguration = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment["SLURM_CONF"] = slurmConfiguration;
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        await process.StandardInput.BaseStream.WriteAsync(input ?? []);
        process.StandardInput.Close();
        await process.WaitForExitAsync().Bounded();
        return (process.ExitCode, await output + await error);
    }

    public static async Task<string> RunAsync(
        string program,
        IEnumerable<string> arguments,
        byte[]? input = null,
        string? slurmConfiguration = null
    )
    {
        var (exitCode, output) = await TryAsync(program, arguments, input, slurmConfiguration);
        Assert.True(exitCode == 0, $"{program} failed: {output}");
        return output;
    }
}
