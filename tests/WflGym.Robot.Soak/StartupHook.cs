using System.Globalization;

/// <summary>
/// Loaded into the server by DOTNET_STARTUP_HOOKS, which dictates its name. For each line on standard input, it
/// collects all garbage and prints the bytes that are left. The server's own metric also counts old garbage.
/// </summary>
internal static class StartupHook
{
    public static void Initialize() => new Thread(Answer) { IsBackground = true }.Start();

    private static void Answer()
    {
        while (Console.ReadLine() is { } label)
        {
            long bytes = GC.GetTotalMemory(forceFullCollection: true);
            Console.WriteLine(label + bytes.ToString(CultureInfo.InvariantCulture));
        }
    }
}
