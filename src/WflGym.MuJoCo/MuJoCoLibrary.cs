using System.Runtime.InteropServices;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo;

/// <summary>
/// A loaded MuJoCo that has passed <see cref="BindingCheck"/>. It stays loaded for the life of the process.
/// </summary>
internal sealed class MuJoCoLibrary
{
    private const string Advice =
        "Install it with `sudo apt install libmujoco2.2.2` on Debian, or `pip install mujoco` anywhere, "
        + $"or set {LibrarySearch.Setting} to the library's file or folder.";

    // The tool sees to this itself, but a user's own .NET program cannot.
    private const string NewerCppAdvice =
        "It needs the newer libstdc++ that lies beside it, as in a conda environment. "
        + "Set LD_LIBRARY_PATH to its folder for this command.";

    private static readonly Version WithKnownStructs = new(2, 2, 2);
    private static readonly Version FirstWithStateFunctions = new(2, 3, 6);
    private static readonly Lock Loading = new();
    private static MuJoCoLibrary? _installed;

    private unsafe MuJoCoLibrary(nint handle, string path)
    {
        Exports = new Exports(handle);
        Path = path;
        string? text = Marshal.PtrToStringUTF8(Exports.VersionString());
        if (!Version.TryParse(text, out var version))
        {
            throw new NotSupportedException($"its version is '{text}'");
        }

        Version = version;
        if (!HasKnownStructs && Version < FirstWithStateFunctions)
        {
            throw new NotSupportedException($"it is version {Version}");
        }

        State = HasKnownStructs
            ? new StateFields222()
            : new StateFunctions(Version, name => NativeLibrary.GetExport(handle, name));
        MuJoCoLog.Intercept(name => NativeLibrary.TryGetExport(handle, name, out nint address) ? address : 0);
    }

    /// <summary>
    /// The first usable library on this machine. A failure is not remembered, so a server finds one installed later.
    /// </summary>
    public static MuJoCoLibrary Installed
    {
        get
        {
            lock (Loading)
            {
                return _installed ??= Load(new LibrarySearch(Environment.GetEnvironmentVariable));
            }
        }
    }

    public string Path { get; }

    public Version Version { get; }

    public Exports Exports { get; }

    public IStateAccess State { get; }

    /// <summary>They are looked for at first use, so that a version which hides them still runs the claw.</summary>
    public ArraySlots Slots => field ??= FindSlots();

    public bool HasKnownStructs => Version == WithKnownStructs && Environment.Is64BitProcess;

    public static MuJoCoLibrary Load(LibrarySearch search)
    {
        var refusals = new List<string>();
        foreach (string candidate in search.Candidates())
        {
            try
            {
                var library = new MuJoCoLibrary(NativeLibrary.Load(candidate), candidate);
                BindingCheck.Run(library);
                return library;
            }
            catch (DllNotFoundException) when (!System.IO.Path.IsPathRooted(candidate))
            {
                // A bare name is only a guess, so its absence is no news.
            }
            catch (Exception exception) when (MeansUnusable(exception))
            {
                string lastLine = exception.Message.Trim().Split('\n')[^1].Trim();
                refusals.Add($"{candidate} is unusable ({lastLine})");
            }
        }

        throw Missing(search, refusals);
    }

    /// <summary>The libstdc++ beside the library that would be chosen, if it loads only with that one.</summary>
    public static string? CppRuntimeNeeded()
    {
        var search = new LibrarySearch(Environment.GetEnvironmentVariable) { AsksPython = false };
        foreach (string candidate in search.Candidates())
        {
            if (NativeLibrary.TryLoad(candidate, out _))
            {
                return null;
            }

            string beside = System.IO.Path.Join(System.IO.Path.GetDirectoryName(candidate), "libstdc++.so.6");
            if (System.IO.Path.IsPathRooted(beside) && File.Exists(beside))
            {
                return beside;
            }
        }

        return null;
    }

    public override string ToString() => $"MuJoCo {Version} ({Path})";

    private ArraySlots FindSlots()
    {
        try
        {
            return new ArraySlots(this);
        }
        catch (NotSupportedException unknown)
        {
            throw WflGymException.Of(
                ErrorReason.MissingDependency,
                $"Expected {this} to let a model's joints be set, but {unknown.Message}.",
                $"Install version 3.12."
            );
        }
    }

    private static bool MeansUnusable(Exception exception) =>
        exception
            is DllNotFoundException
                or BadImageFormatException
                or EntryPointNotFoundException
                or NotSupportedException;

    private static WflGymException Missing(LibrarySearch search, List<string> refusals)
    {
        string expected = $"the MuJoCo library, version {WithKnownStructs} or from {FirstWithStateFunctions} on";
        string absence = search.Chosen is { } chosen
            ? $"there is none at {LibrarySearch.Setting}={chosen}"
            : "none was found";
        string found = refusals.Count > 0 ? string.Join(", and ", refusals) : absence;
        bool needsNewerCpp = found.Contains("CXX", StringComparison.Ordinal);
        string advice = needsNewerCpp ? NewerCppAdvice : Advice;
        return new WflGymException(ErrorReason.MissingDependency, $"Expected {expected}, but {found}. {advice}");
    }
}
