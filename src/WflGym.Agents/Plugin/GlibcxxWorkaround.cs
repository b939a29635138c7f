using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace WflGym.Agents.Plugin;

/// <summary>
/// TorchSharp's native bridge was built with GCC 13, and so asks libstdc++ for the symbol version GLIBCXX_3.4.32, which
/// Debian 12, Ubuntu 22.04 and others of their age lack. Its one symbol of that version is a marker that nothing calls.
/// Flagging the requirement as weak therefore lets it load and run. That is done in a private copy, and only after the
/// original has failed to load.
/// </summary>
internal static class GlibcxxWorkaround
{
    private const uint VersionNeedsSection = 0x6FFFFFFE;
    private const byte WeakFlag = 2;

    public static nint LoadWeakenedCopy(string path)
    {
        byte[] library = File.ReadAllBytes(path);
        Weaken(library, [.. "GLIBCXX_3.4.32\0"u8]);
        var scratch = Directory.CreateTempSubdirectory("wflgym-");
        try
        {
            string copy = Path.Combine(scratch.FullName, Path.GetFileName(path));
            File.WriteAllBytes(copy, library);
            return NativeLibrary.Load(copy);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    // The offsets are those of Elf64_Ehdr, Elf64_Shdr, Elf64_Verneed and Elf64_Vernaux.
    private static void Weaken(byte[] elf, byte[] version)
    {
        var sections = Enumerable.Range(0, Short(60)).Select(Section);
        foreach (int section in sections.Where(section => Word(section + 4) == VersionNeedsSection))
        {
            int strings = Word(Section(Word(section + 40)) + 24);
            int need = Word(section + 24);
            for (int files = Word(section + 44); files > 0; files--)
            {
                WeakenInFile(need, strings);
                need += Word(need + 12);
            }
        }

        void WeakenInFile(int need, int strings)
        {
            int entry = need + Word(need + 8);
            for (int versions = Short(need + 2); versions > 0; versions--)
            {
                if (elf.AsSpan(strings + Word(entry + 8)).StartsWith(version))
                {
                    elf[entry + 4] |= WeakFlag;
                }

                entry += Word(entry + 12);
            }
        }

        int Section(int index) => Word(40) + (index * Short(58));

        int Short(int offset) => BinaryPrimitives.ReadUInt16LittleEndian(elf.AsSpan(offset));

        int Word(int offset) => BinaryPrimitives.ReadInt32LittleEndian(elf.AsSpan(offset));
    }
}
