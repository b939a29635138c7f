namespace WflGym.Robot.Soak;

/// <summary>Makes one folder slow or full for the server alone, through faulty-disk.c.</summary>
internal sealed class FaultyDisk(string folder)
{
    public const string Slow = "slow";
    public const string Full = "full";

    /// <summary>What the server's standard error says of each fsync that was slowed.</summary>
    public const string SlowedMark = "faulty disk: an fsync";

    /// <summary>Compiles the library, and returns the variables that load it into a process.</summary>
    public async Task<Dictionary<string, string>> PrepareAsync()
    {
        string source = Path.Combine(AppContext.BaseDirectory, "faulty-disk.c");
        string library = Path.Combine(folder, "faulty-disk.so");
        using var compiler = new CliProcess(["-shared", "-fPIC", "-o", library, source, "-ldl"], program: "cc");
        if (await compiler.WaitForExitAsync() != 0)
        {
            throw new InvalidOperationException($"Could not compile {source}: {compiler.Error}");
        }

        return new() { ["LD_PRELOAD"] = library, ["SOAK_DISK"] = folder };
    }

    public void Become(string state) => File.WriteAllText(Path.Combine(folder, state), "");

    public void Recover()
    {
        File.Delete(Path.Combine(folder, Slow));
        File.Delete(Path.Combine(folder, Full));
    }
}
