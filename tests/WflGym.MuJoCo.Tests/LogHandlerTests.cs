using System.Runtime.InteropServices;
using System.Text;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Tests;

/// <summary>
/// A stand-in for MuJoCo 3.10 and later, which Debian 12 lacks. Its levels and offsets are from the headers of 3.10.0
/// to 3.12.0, and are written out here so that a change to the binding's struct fails.
/// </summary>
public sealed class LogHandlerTests
{
    private const int Debug = 0;
    private const int Info = 1;
    private const int Warning = 2;
    private const int Error = 3;
    private const int SubjectOffset = 8;

    private static nint _handler;

    [Theory]
    [InlineData(Debug, "trace of a sleeping tree", false)]
    [InlineData(Info, "average time per step", false)]
    [InlineData(Warning, "Nan, Inf or huge value in QVEL at DOF 0", true)]
    [InlineData(Error, "rank-deficient sparse Hessian", true)]
    public void Only_warnings_and_errors_count_against_a_simulation(int level, string subject, bool counts)
    {
        MuJoCoLog.Intercept(FindInALibraryWithOnlyTheHandler);
        MuJoCoLog.Take();
        Send(level, subject);
        Assert.Equal(counts ? subject : null, MuJoCoLog.Take());
    }

    [Fact]
    public async Task A_memory_error_ends_the_process()
    {
        if (ChildTest.IsRunning)
        {
            MuJoCoLog.Intercept(FindInALibraryWithOnlyTheHandler);
            Send(Error, "Could not allocate memory");
            return;
        }

        using var folder = new TemporaryFolder();
        var (exitCode, output) = await ChildTest.RunAsync(folder.Path);
        Assert.NotEqual(0, exitCode);
        Assert.Contains("MuJoCo cannot continue: Could not allocate memory", output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_library_with_neither_kind_of_handler_is_refused() =>
        Assert.Throws<NotSupportedException>(() => MuJoCoLog.Intercept(_ => 0));

    private static unsafe nint FindInALibraryWithOnlyTheHandler(string name) =>
        name == "mju_setLogHandler" ? (nint)(delegate* unmanaged<nint, nint>)&SetLogHandler : 0;

    [UnmanagedCallersOnly]
    private static nint SetLogHandler(nint handler) => Interlocked.Exchange(ref _handler, handler);

    private static unsafe void Send(int level, string subject)
    {
        var message = new byte[1064];
        BitConverter.TryWriteBytes(message, level);
        Encoding.UTF8.GetBytes(subject, message.AsSpan(SubjectOffset));
        fixed (byte* start = message)
        {
            ((delegate* unmanaged<byte*, void>)_handler)(start);
        }
    }
}
