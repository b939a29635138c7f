using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Tests;

public sealed class LibraryTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("VIRTUAL_ENV", "venv", "venv/lib/python3.12/site-packages/mujoco/libmujoco.so.3.3.7")]
    [InlineData("VIRTUAL_ENV", "venv", "venv/Lib/site-packages/mujoco/mujoco.dll")]
    [InlineData("CONDA_PREFIX", "conda", "conda/lib/libmujoco.3.3.7.dylib")]
    [InlineData("PATH", "python/bin/", "python/lib/python3.11/dist-packages/mujoco/libmujoco.so.3.1.0")]
    [InlineData("HOME", "me", "me/.local/lib/python3.13/site-packages/mujoco/libmujoco.so.3.5.0")]
    [InlineData("USERPROFILE", "me", "me/AppData/Local/Programs/Python/Python312/Lib/site-packages/mujoco/mujoco.dll")]
    [InlineData("WFLGYM_PYTHON", "Python312/python.exe", "Python312/Lib/site-packages/mujoco/mujoco.dll")]
    [InlineData("HOME", "me", "me/.mujoco/mujoco-3.2.7/lib/libmujoco.so.3.2.7")]
    [InlineData("PATH", "pyenv/shims", "pyenv/versions/3.12.1/lib/python3.12/site-packages/mujoco/libmujoco.so.3")]
    [InlineData("PATH", "asdf/shims", "asdf/installs/python/3.12.1/lib/python3.12/site-packages/mujoco/libmujoco.so.3")]
    public void A_library_is_found_where_pip_conda_or_a_release_puts_it(string variable, string value, string file)
    {
        string library = Write(file, []);
        string decoy = Write(Path.Join(Path.GetDirectoryName(file), "libmujoco_plugin.so"), []);
        string[] candidates = [.. new LibrarySearch(name => name == variable ? _folder[value] : null).Candidates()];
        Assert.Contains(library, candidates);
        Assert.DoesNotContain(decoy, candidates);
    }

    [Theory]
    [InlineData("PATH", "shims")]
    [InlineData("WFLGYM_PYTHON", "shims/python3")]
    public void The_Python_that_a_shim_selects_comes_before_its_other_versions(string variable, string value)
    {
        string other = Write("versions/3.13.0/lib/python3.13/site-packages/mujoco/libmujoco.so.3.5.0", []);
        string selected = Write("élsewhere/mujoco/libmujoco.so.3.3.7", []);
        Write(
            "élsewhere/mujoco/__init__.py",
            "raise SystemExit('Finding the package must not import it.')"u8.ToArray()
        );
        WriteShim($"echo a greeting; PYTHONPATH='{_folder["élsewhere"]}' exec /usr/bin/python3 \"$@\"");

        var search = new LibrarySearch(name => name == variable ? _folder[value] : null);

        Assert.Equal(selected, search.Candidates().First(candidate => candidate == selected || candidate == other));
    }

    [Fact]
    public void Python_is_not_started_when_an_earlier_place_has_a_library_and_may_fail()
    {
        WriteShim($": > '{_folder["started"]}'; exit 127");
        string installed = Write("lib/libmujoco.so", []);
        var search = new LibrarySearch(name => name == "PATH" ? _folder["shims"] : null);

        Assert.Equal(installed, search.Candidates().First(Path.IsPathRooted));
        Assert.False(File.Exists(_folder["started"]));
        Assert.Contains(installed, search.Candidates().ToList());
        Assert.True(File.Exists(_folder["started"]));
    }

    [Fact]
    public void The_working_directory_is_never_searched()
    {
        Write("lib/libmujoco.so", []);
        string relative = Path.GetRelativePath(".", _folder.Path);
        var search = new LibrarySearch(name => name == LibrarySearch.Setting ? null : relative);
        Assert.DoesNotContain(search.Candidates(), candidate =>
            candidate.Contains(Path.GetFileName(_folder.Path), StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("lib/libmujoco.so")]
    [InlineData("lib")]
    [InlineData(".")]
    public void The_setting_names_a_file_or_a_folder(string setting)
    {
        Directory.CreateDirectory(_folder["lib"]);
        File.CreateSymbolicLink(_folder["lib/libmujoco.so"], InstalledFile());
        Assert.Equal(_folder["lib/libmujoco.so"], Load(_folder[setting]).Path);
    }

    [Fact]
    public void A_wrong_setting_does_not_fall_back_and_the_error_says_how_to_install() =>
        AssertRefused(
            _folder["absent"],
            $"none at WFLGYM_MUJOCO={_folder["absent"]}",
            "apt install libmujoco2.2.2",
            "pip install mujoco"
        );

    [Fact]
    public void A_file_that_is_no_library_is_refused() =>
        AssertRefused(Write("junk.so", [1, 2, 3]), "junk.so is unusable");

    [Fact]
    public void Another_library_is_refused() =>
        AssertRefused(
            Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "*System.Native.*")[0],
            "mj_versionString"
        );

    [Theory]
    [InlineData("2.3.0", "it is version 2.3.0")]
    [InlineData("3.1.0", "mj_stateSize")]
    public void A_version_whose_state_cannot_be_reached_is_refused(string version, string cause) =>
        AssertRefused(AlteredCopy("2.2.2\0", version + '\0'), cause);

    [Fact]
    public void A_library_that_moves_the_test_model_wrongly_is_refused() =>
        AssertRefused(AlteredCopy("slide\0hinge\0", "hinge\0slide\0"), "the motion of a test model came out wrong");

    [Theory]
    [InlineData("2.3.6", 1 + 2 + 4 + 32 + 64)]
    [InlineData("3.4.0", 1 + 2 + 4 + 32 + 64)]
    [InlineData("3.5.0", 1 + 2 + 4 + 64 + 128)]
    [InlineData("3.12.0", 1 + 2 + 4 + 64 + 128)]
    public unsafe void State_functions_get_the_bits_of_their_version(string version, double bits)
    {
        double[] state = [0];
        nint echo = (nint)(delegate* unmanaged<nint, nint, double*, int, void>)&EchoBits;
        new StateFunctions(Version.Parse(version), _ => echo).Read(0, 0, state);
        Assert.Equal(bits, state[0]);
    }

    [UnmanagedCallersOnly]
    private static unsafe void EchoBits(nint model, nint data, double* state, int bits) => *state = bits;

    private static string InstalledFile()
    {
        if (Path.IsPathRooted(MuJoCoLibrary.Installed.Path))
        {
            return MuJoCoLibrary.Installed.Path;
        }

        var modules = Process.GetCurrentProcess().Modules.Cast<ProcessModule>();
        return modules.First(module => module.ModuleName.StartsWith("libmujoco", StringComparison.Ordinal)).FileName;
    }

    private static MuJoCoLibrary Load(string setting) =>
        MuJoCoLibrary.Load(new LibrarySearch(name => name == LibrarySearch.Setting ? setting : null));

    private static void AssertRefused(string setting, params string[] phrases)
    {
        string message = Refusal.Thrown(ErrorReason.MissingDependency, () => Load(setting)).Message;
        Assert.All(phrases, phrase => Assert.Contains(phrase, message, StringComparison.Ordinal));
    }

    private string AlteredCopy(string text, string replacement)
    {
        string original = Encoding.Latin1.GetString(File.ReadAllBytes(InstalledFile()));
        string altered = original.Replace(text, replacement, StringComparison.Ordinal);
        return Write("altered.so", Encoding.Latin1.GetBytes(altered));
    }

    // A shell writes it: a file that this process has had open for writing may be busy in a child forked meanwhile.
    private void WriteShim(string command)
    {
        const string Script = """printf '#!/bin/sh\n%s\n' "$1" > "$0" && chmod +x "$0" """;
        Directory.CreateDirectory(_folder["shims"]);
        using var shell = Process.Start("/bin/sh", ["-c", Script, _folder["shims/python3"], command]);
        Assert.True(shell.WaitForExit(BoundedWait.Limit));
    }

    private string Write(string file, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(_folder[file])!);
        File.WriteAllBytes(_folder[file], content);
        return _folder[file];
    }
}
