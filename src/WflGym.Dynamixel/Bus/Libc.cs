using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace WflGym.Dynamixel.Bus;

/// <summary>The Linux calls that .NET does not wrap. The numbers hold on x86-64 and ARM.</summary>
internal static partial class Libc
{
    // Flags of open.
    public const int ReadWrite = 2;
    public const int NoControllingTerminal = 0x100;
    public const int NonBlocking = 0x800;
    public const int CloseOnExec = 0x80000;
    public const int TerminalFlags = ReadWrite | NoControllingTerminal | NonBlocking | CloseOnExec;

    // Arguments of flock, access and poll.
    public const int LockExclusiveNow = 2 | 4;
    public const int MayReadAndWrite = 4 | 2;
    public const short Readable = 1;

    // Values of errno.
    public const int NotPermitted = 1;
    public const int NoSuchFile = 2;
    public const int InputOutput = 5;
    public const int NoSuchDeviceOrAddress = 6;
    public const int WouldBlock = 11;
    public const int AccessDenied = 13;
    public const int Busy = 16;
    public const int NoSuchDevice = 19;

    // Requests of ioctl.
    public const nuint GetTermios2 = 0x802C542A;
    public const nuint SetTermios2 = 0x402C542B;
    public const nuint AllowOtherOpens = 0x540D;

    private const string Library = "libc";

    // The call returns a 32-bit descriptor, so marshalling it straight into a handle would turn -1 into a valid one.
    public static SafeFileHandle Open(string path, int flags) => new(OpenDescriptor(path, flags), ownsHandle: true);

    [LibraryImport(Library, EntryPoint = "access", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Access(string path, int mode);

    [LibraryImport(Library, EntryPoint = "flock", SetLastError = true)]
    public static partial int Flock(SafeFileHandle file, int operation);

    [LibraryImport(Library, EntryPoint = "unlockpt", SetLastError = true)]
    public static partial int UnlockTerminal(SafeFileHandle master);

    [LibraryImport(Library, EntryPoint = "ptsname_r", SetLastError = true)]
    public static partial int TerminalName(SafeFileHandle master, Span<byte> name, nuint size);

    [LibraryImport(Library, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Control(SafeFileHandle file, nuint request, Span<int> argument);

    [LibraryImport(Library, EntryPoint = "read")]
    public static partial nint Read(SafeFileHandle file, Span<byte> buffer, nint size);

    [LibraryImport(Library, EntryPoint = "write")]
    public static partial nint Write(SafeFileHandle file, ReadOnlySpan<byte> buffer, nint size);

    [LibraryImport(Library, EntryPoint = "getpriority")]
    public static partial int GetPriority(int which, uint who);

    [LibraryImport(Library, EntryPoint = "setpriority")]
    public static partial int SetPriority(int which, uint who, int niceness);

    [LibraryImport(Library, EntryPoint = "poll")]
    public static partial int Poll(ref PollRequest request, nuint count, int milliseconds);

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OpenDescriptor(string path, int flags);

    [StructLayout(LayoutKind.Sequential)]
    public record struct PollRequest(int Descriptor, short Events, short Results);
}
